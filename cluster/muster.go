package cluster

import "time"

const (
	// regularAfter is how often in a row a client must have come back in time
	// before a batch waits for it.
	regularAfter = 3
	// maxMuster keeps one slow commit from delaying the next as well.
	maxMuster = 10 * time.Millisecond
)

// A muster holds the next batch of writes for the regulars that the last one
// answered. Busy clients would otherwise settle into two groups that take
// turns, each waiting out the other's commit.
//
// It ends with the last regular's return, or after as long as that commit took:
// the wait that a write has anyway when it just misses a batch. Nobody waits for
// a client that pauses between its commands, and a lone client never waits.
//
// The origin's lock guards it.
type muster struct {
	until   time.Time
	missing int         // regulars
	timer   *time.Timer // nil until there is a batch to hold
}

// attendance is one client's record.
type attendance struct {
	calledTo *muster // nil once it has come back
	inTime   int     // returns in a row, up to regularAfter
}

func newMuster(commit time.Duration) *muster {
	return &muster{until: time.Now().Add(min(commit, maxMuster))}
}

// expect notes that a client is being answered.
func (m *muster) expect(a *attendance) {
	a.calledTo = m
	if a.inTime == regularAfter {
		m.missing++
	}
}

// returned notes that the client is back, whatever its command.
func (a *attendance) returned() {
	m := a.calledTo
	if m == nil {
		return
	}
	a.calledTo = nil
	if a.inTime == regularAfter {
		m.missing--
	}
	if time.Until(m.until) > 0 {
		a.inTime = min(a.inTime+1, regularAfter)
	} else {
		a.inTime = 0
	}
}

// holds reports whether the batch must wait. If so, timeUp is called when the
// time is up, unless holds has returned false by then.
func (m *muster) holds(timeUp func()) bool {
	left := time.Until(m.until)
	holds := m.missing > 0 && left > 0
	if holds && m.timer == nil {
		m.timer = time.AfterFunc(left, timeUp)
	} else if !holds && m.timer != nil {
		m.timer.Stop()
	}
	return holds
}
