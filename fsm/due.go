package fsm

import (
	"github.com/raftlist/raftlist/internal/command/queues"
	"github.com/raftlist/raftlist/internal/keyspace"
)

const (
	// tickBudget is the most work of each kind that one tick does, so that a million things
	// falling due at once take turns with the clients. It is part of the entry format.
	tickBudget = 2048

	// batchReleases is how many due jobs a batch releases before its commands
	// run, so that they need not wait for a tick. It is part of the format too.
	batchReleases = 256
)

// Never is what [Machine.NextDue] returns when nothing has a deadline.
const Never = keyspace.Never

// NextDue returns the Unix time in milliseconds from which a [Stamp.Tick] has
// work to do. It is in the past for as long as work remains.
func (m *Machine) NextDue() int64 {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.state.keys.NextDue()
}

// tick does some of the work that is due.
func (x *executor) tick(s *state, stamp Stamp) []Result {
	x.begin(s, stamp, false)
	s.keys.ExpireSome(tickBudget)
	x.releaseJobs(tickBudget)
	return x.end()
}

func (x *executor) releaseJobs(limit int) {
	x.state.keys.ResumeServing()
	queues.ReleaseDue(&x.call, limit)
	x.state.keys.ServeWaiters(x.serve)
}
