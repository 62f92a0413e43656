package simulation

import (
	"errors"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/raftlist/raftlist/cluster"
)

// jobs pushes with delays and reserves with leases that it lets lapse, so that
// the clocks matter. No job is acknowledged, so each must still be there once.
type jobs struct {
	sent atomic.Int64

	mu     sync.Mutex       // guards pushes
	pushes map[string]error // by element
}

func newJobs() *jobs { return &jobs{pushes: map[string]error{}} }

func (j *jobs) step(p *process, random *rand.Rand) {
	ms := strconv.Itoa(1 + random.IntN(3000))
	if random.IntN(3) == 0 {
		_, _ = p.do("Q.RESERVE", "1", "jobs", "LEASE", ms)
		return
	}
	element := "job" + strconv.FormatInt(j.sent.Add(1), 10)
	_, err := p.do("Q.PUSH", "jobs", element, "DELAY", ms)
	j.mu.Lock()
	defer j.mu.Unlock()
	j.pushes[element] = err
}

var noJobHeld = regexp.MustCompile(`reserved\r\n:0\r\n.*\r\ndelayed\r\n:0\r\n`)

func (j *jobs) check(r *round) {
	for _, h := range r.members() {
		h.skew.Add(int64(1000 * hung)) // Past whatever any clock has said.
	}
	r.within(progressLimit, "jobs that were due did not come back", func() bool { return noJobHeld.MatchString(r.ask("Q.INFO", "jobs")) })
	ready := r.ask("LRANGE", "jobs", "0", "-1")
	for element, err := range j.pushes {
		copies := strings.Count(ready, bulk(element))
		if copies > 1 || copies == 0 && err == nil || copies == 1 && errors.Is(err, cluster.ErrNotExecuted) {
			r.Errorf("there are %d copies of %s, whose push ended with %v", copies, element, err)
		}
	}
}
