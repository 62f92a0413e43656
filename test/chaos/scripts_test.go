package chaos

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/raftlist/raftlist/internal/testcluster"
)

// ticketing draws the next ticket and files it. What it stores beside that leaves
// equal digests only if scripts are deterministic. Given "stop", it is then stopped.
const ticketing = `
local ticket = redis.call('incr', KEYS[1])
redis.call('rpush', KEYS[2], ticket)
redis.call('set', KEYS[3], cjson.encode({at = redis.call('time'), dice = math.random(), table = tostring({})}))
if ARGV[1] == 'stop' then string.rep('x', 2^40) end
return ticket`

// scripts loads a script once, and calls it by its SHA through every node, with
// ONCE. Each call that finishes must have filed one ticket, and each other none.
type scripts struct {
	finished, stopped atomic.Int64
}

func (w *scripts) start(r *round) {
	sha := testcluster.Payload(r.cluster.Leader().Dial().Do("SCRIPT", "LOAD", ticketing))
	for i := range 2 {
		caller, calls := r.roamer(fmt.Sprint("scripter", i)), 0
		r.repeat(40*time.Millisecond, func(rng *rand.Rand) {
			calls++
			mode, count, want := "finish", &w.finished, ":"
			if rng.IntN(4) == 0 {
				mode, count, want = "stop", &w.stopped, "-ERR the script was stopped"
			}
			op := caller.once(rng, fmt.Sprintf("script%d/%d", i, calls), "EVALSHA", sha, "3", "ticket", "tickets", "stamp", mode)
			if count.Add(1); op.outcome == done && !strings.HasPrefix(op.reply, want) {
				r.t.Errorf("a script that was to %s: %v", mode, op)
			}
		})
	}
}

func (w *scripts) check(_ *round, c *testcluster.Client) error {
	want := make([]string, w.finished.Load())
	for i := range want {
		want[i] = strconv.Itoa(i + 1)
	}
	if got := elements(c.Do("LRANGE", "tickets", "0", "-1")); !slices.Equal(got, want) {
		return fmt.Errorf("%d scripts finished, and the tickets are %v", len(want), got)
	}
	return enough("stopped scripts", int(w.stopped.Load()), 1)
}
