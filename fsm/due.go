package fsm

import (
	"math"

	"github.com/tidwall/btree"
)

const (
	// tickBudget is the most work of each kind that one tick does, so that a million things
	// falling due at once take turns with the clients. It is part of the entry format.
	tickBudget = 2048

	// batchReleases is how many due jobs a batch releases before its commands
	// run, so that they need not wait for a tick. It is part of the format too.
	batchReleases = 256

	// jobStepMs lets jobs that fall due close together share a tick.
	jobStepMs = 4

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
		db := &m.state.keys.dbs[i]
		due = min(due, stepAfter(db.expiries, expiryStepMs), stepAfter(db.agenda, jobStepMs))
	}
	return min(due, stepAfter(m.state.keys.memos.expiries, expiryStepMs))
}

// stepAfter returns the first multiple of step that is later than the first deadline.
func stepAfter(deadlines *btree.BTreeG[deadline], step int64) int64 {
	first, ok := deadlines.Min()
	if !ok || first.atMs > Never-step {
		return Never
	}
	return first.atMs - first.atMs%step + step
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
	s.keys.memos.expireSome(tickBudget, stamp.NowMs)
	x.releaseJobs(tickBudget)
	return x.end()
}

func (x *executor) releaseJobs(budget int) {
	for i := range x.state.keys.dbs {
		budget -= x.state.keys.dbs[i].releaseSome(budget)
	}
	x.serveWaiters()
}

// after returns the time so many milliseconds from now.
func (c *call) after(ms int64) int64 { return min(max(c.stamp.NowMs, 0), Never-ms) + ms }
