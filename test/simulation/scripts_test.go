package simulation

import (
	"crypto/sha1"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"sync/atomic"
)

// stamping increments a field, and stores things that differ between nodes unless
// scripts are deterministic. Given a second argument, it is then stopped.
const stamping = `
redis.call('hincrby', KEYS[1], ARGV[1], 1)
redis.call('set', KEYS[2], cjson.encode({at = redis.call('time'), dice = math.random(), table = tostring({})}))
if ARGV[2] then string.rep('x', 2^40) end`

// scripts checks that a script runs at most once, that a stopped one leaves
// nothing, and that a script which has run is stored on every node.
type scripts struct {
	sent   atomic.Int64
	stored atomic.Bool
	lost   atomic.Bool

	mu     sync.Mutex       // guards fields
	fields map[string]error // how each increment ended
}

func newScripts() *scripts { return &scripts{fields: map[string]error{}} }

func (s *scripts) step(p *process, random *rand.Rand) {
	field := fmt.Sprint("s", s.sent.Add(1))
	command := []string{"EVAL", stamping, "2", "scripted", "stamp"}
	if s.stored.Load() {
		command[0], command[1] = "EVALSHA", fmt.Sprintf("%x", sha1.Sum([]byte(stamping)))
	}
	if random.IntN(4) == 0 {
		_, _ = p.do(append(command, "stopped", "yes")...)
		return
	}
	reply, err := p.do(append(command, field)...)
	if strings.HasPrefix(reply, "-NOSCRIPT") {
		s.lost.Store(true)
	} else if err == nil {
		s.stored.Store(true)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.fields[field] = err
}

func (s *scripts) check(r *round) {
	stored := r.ask("HGETALL", "scripted")
	checkIncrements(r, s.fields, stored)
	if kept := strings.Contains(stored, "stopped"); kept || s.lost.Load() {
		r.Errorf("a stopped script's write was kept: %t; a stored script was lost: %t", kept, s.lost.Load())
	}
}
