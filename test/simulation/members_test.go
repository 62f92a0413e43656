package simulation

import (
	"errors"
	"math/rand/v2"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/raftlist/raftlist/cluster"
)

// members increments a new field of a hash, or the score of a new member of a
// sorted set, so that one which ran twice holds 2. It also pops from a set at
// random, which leaves equal digests only if every node chooses alike.
type members struct {
	sent atomic.Int64

	mu             sync.Mutex       // guards the maps
	fields, scores map[string]error // how each increment ended
}

func newMembers() *members { return &members{fields: map[string]error{}, scores: map[string]error{}} }

func (m *members) step(p *process, random *rand.Rand) {
	member := "m" + strconv.FormatInt(m.sent.Add(1), 10)
	outcomes, command := m.fields, []string{"HINCRBY", "fields", member, "1"}
	switch random.IntN(3) {
	case 0:
		_, _ = p.do("SADD", "pool", member+"a", member+"b", member+"c")
		_, _ = p.do("SPOP", "pool")
		return
	case 1:
		outcomes, command = m.scores, []string{"ZINCRBY", "scores", "1", member}
	}
	_, err := p.do(command...)
	m.mu.Lock()
	defer m.mu.Unlock()
	outcomes[member] = err
}

func (m *members) check(r *round) {
	checkIncrements(r, m.fields, r.ask("HGETALL", "fields"))
	checkIncrements(r, m.scores, r.ask("ZRANGE", "scores", "0", "-1", "WITHSCORES"))
}

func checkIncrements(r *round, outcomes map[string]error, stored string) {
	for member, err := range outcomes {
		present, once := strings.Contains(stored, bulk(member)), strings.Contains(stored, bulk(member)+bulk("1"))
		if present != once || !present && err == nil || present && errors.Is(err, cluster.ErrNotExecuted) {
			r.Errorf("%s is present: %t, with the value 1: %t, after an increment that ended with %v", member, present, once, err)
		}
	}
}
