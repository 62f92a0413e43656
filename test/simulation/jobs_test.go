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
	key    string
	steers bool // It uses the commands and options of version 2.
	sent   atomic.Int64

	mu     sync.Mutex       // guards pushes
	pushes map[string]error // by element
}

func newJobs(key string, steers bool) *jobs {
	return &jobs{key: key, steers: steers, pushes: map[string]error{}}
}

func (j *jobs) step(p *process, random *rand.Rand) {
	ms := strconv.Itoa(1 + random.IntN(3000))
	if random.IntN(3) == 0 {
		j.reserve(p, ms, random)
		return
	}
	element := "job" + strconv.FormatInt(j.sent.Add(1), 10)
	push := []string{"Q.PUSH", j.key, element, "DELAY", ms}
	if j.steers {
		push = append(push, "NAME", element)
	}
	_, err := p.do(push...)
	j.mu.Lock()
	defer j.mu.Unlock()
	j.pushes[element] = err
}

var receiptSyntax = regexp.MustCompile(`\d{15,}`)

// reserve gives back some of what it takes, if the workload steers.
func (j *jobs) reserve(p *process, ms string, random *rand.Rand) {
	if !j.steers {
		_, _ = p.do("Q.RESERVE", "1", j.key, "LEASE", ms)
		return
	}
	reply, _ := p.do("Q.RESERVE", "2", "idle", j.key, "LEASE", ms, "COUNT", "3", "WORKER", "w"+ms, "FAIR")
	switch receipt := receiptSyntax.FindString(reply); {
	case receipt == "":
	case random.IntN(2) == 0:
		_, _ = p.do("Q.RELEASE", j.key, receipt)
	default:
		_, _ = p.do("Q.NACK", j.key, receipt, "DELAY", ms, "REASON", "refused")
	}
}

var noJobHeld = regexp.MustCompile(`reserved\r\n:0\r\n.*\r\ndelayed\r\n:0\r\n`)

func (j *jobs) check(r *round) {
	for _, h := range r.members() {
		h.skew.Add(int64(1000 * hung)) // Past whatever any clock has said.
	}
	r.within(progressLimit, "jobs that were due did not come back", func() bool { return noJobHeld.MatchString(r.ask("Q.INFO", j.key)) })
	ready := r.ask("LRANGE", j.key, "0", "-1")
	for element, err := range j.pushes {
		copies := strings.Count(ready, bulk(element))
		if copies > 1 || copies == 0 && err == nil || copies == 1 && errors.Is(err, cluster.ErrNotExecuted) {
			r.Errorf("there are %d copies of %s, whose push ended with %v", copies, element, err)
		}
	}
}
