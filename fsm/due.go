package fsm

import "math"

const (
	// tickBudget is the most work that one tick does, so that a million things
	// falling due at once take turns with the clients. It is part of the entry format.
	tickBudget = 2048

	// expiryStepMs lets keys that expire close together share a tick. Only
	// their memory waits for it: a command finds a key gone on time.
	expiryStepMs = 100
)

// Never is what [Machine.NextDue] returns when nothing has a deadline.
const Never int64 = math.MaxInt64

// NextDue returns the Unix time in milliseconds from which a [Stamp.Tick] has
// work to do. It is in the past for as long as work remains.
func (m *Machine) NextDue() int64 {
	m.mu.Lock()
	defer m.mu.Unlock()
	due := Never
	if at := m.state.keys.upload.abandonAtMs; at != 0 {
		due = at
	}
	for i := range m.state.keys.dbs {
		if next, ok := m.state.keys.dbs[i].expiries.Min(); ok {
			due = min(due, stepAfter(next.atMs, expiryStepMs))
		}
	}
	return due
}

// stepAfter returns the first multiple of step that is later than ms.
func stepAfter(ms, step int64) int64 {
	if ms > Never-step {
		return Never
	}
	return ms - ms%step + step
}

// tick does some of the work that is due.
func (x *executor) tick(s *state, stamp Stamp) []Result {
	x.begin(s, stamp, false)
	if at := s.keys.upload.abandonAtMs; at != 0 && at <= stamp.NowMs {
		s.keys.upload = upload{}
	}
	budget := tickBudget
	for i := range s.keys.dbs {
		budget -= s.keys.dbs[i].expireSome(budget)
	}
	return x.end()
}
