package session

import "time"

const (
	// promptAfter is how often in a row a client must have come back in time
	// before a batch waits for it.
	promptAfter = 3
	// maxLinger keeps one slow commit from delaying the next as well.
	maxLinger = 10 * time.Millisecond
)

// A linger holds the next batch of writes for the prompt clients that the last
// one answered. Busy clients would otherwise settle into two groups that take
// turns, each waiting out the other's commit.
//
// It ends when the last of them returns, or after as long as that commit took:
// the wait that a write has anyway when it just misses a batch. Nobody waits for
// a client that pauses between its commands, and a lone client never waits.
//
// The origin's lock guards it.
type linger struct {
	until   time.Time
	missing int         // prompt clients that have not returned
	timer   *time.Timer // nil until there is a batch to hold
}

// promptness is one client's record of coming back in time.
type promptness struct {
	awaitedBy *linger // nil once it has come back
	inTime    int     // returns in a row, up to promptAfter
}

func newLinger(commit time.Duration) *linger {
	return &linger{until: time.Now().Add(min(commit, maxLinger))}
}

// expect notes that a client is being answered.
func (l *linger) expect(p *promptness) {
	p.awaitedBy = l
	if p.inTime == promptAfter {
		l.missing++
	}
}

// returned notes that the client is back, whatever its command.
func (p *promptness) returned() {
	l := p.awaitedBy
	if l == nil {
		return
	}
	p.awaitedBy = nil
	if p.inTime == promptAfter {
		l.missing--
	}
	if time.Until(l.until) > 0 {
		p.inTime = min(p.inTime+1, promptAfter)
	} else {
		p.inTime = 0
	}
}

// holds reports whether the batch must wait. If so, timeUp is called when the
// time is up, unless holds has returned false by then.
func (l *linger) holds(timeUp func()) bool {
	left := time.Until(l.until)
	holds := l.missing > 0 && left > 0
	if holds && l.timer == nil {
		l.timer = time.AfterFunc(left, timeUp)
	} else if !holds && l.timer != nil {
		l.timer.Stop()
	}
	return holds
}
