package cluster

import (
	"sync/atomic"
	"time"

	"github.com/raftlist/raftlist/fsm"
)

// clockCheckMs is the longest sleep before a deadline. Timers do not follow the
// wall clock, which may be stepped meanwhile.
const clockCheckMs = 1000

// alarm wakes the leader's ticker when something becomes due sooner than it knew.
type alarm struct {
	atMs  atomic.Int64
	moved chan struct{}
}

func newAlarm() *alarm { return &alarm{moved: make(chan struct{}, 1)} }

func (a *alarm) bringForward(atMs int64) {
	if atMs < a.atMs.Load() {
		select {
		case a.moved <- struct{}{}:
		default:
		}
	}
}

// tick proposes an entry whenever the state machine has work that is due, and
// at no other time: an idle cluster writes nothing. One is in flight at a time,
// so a backlog takes turns with the clients.
func (r *reign) tick() {
	n := r.node
	for r.ctx.Err() == nil {
		r.alarm.atMs.Store(fsm.Never) // So that no deadline slips in between the next two steps.
		due := n.machine.NextDue()
		r.alarm.atMs.Store(due)

		stamp := r.stamp()
		if due <= stamp.NowMs {
			if n.await(r.ctx, r.propose(stamp.Tick())) != nil {
				return
			}
			continue
		}
		var rung <-chan time.Time
		if due != fsm.Never {
			rung = time.After(time.Duration(min(due-stamp.NowMs, clockCheckMs)) * time.Millisecond)
		}
		select {
		case <-rung:
		case <-r.alarm.moved:
		case <-r.ctx.Done():
		}
	}
}
