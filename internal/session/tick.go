package session

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/raftlist/raftlist/fsm"
)

// clockCheckMs is the longest sleep before a deadline. Timers do not follow the
// wall clock, which may be stepped meanwhile.
const clockCheckMs = 1000

// ticker proposes an entry whenever the state machine has work that is due, and
// at no other time: an idle cluster writes nothing. One is in flight at a time,
// so a backlog takes turns with the clients.
type ticker struct {
	cfg      *Config
	proposer *proposer
	dueMs    atomic.Int64 // what run is sleeping until
	sooner   chan struct{}
}

func newTicker(cfg *Config, p *proposer) *ticker {
	return &ticker{cfg: cfg, proposer: p, sooner: make(chan struct{}, 1)}
}

// bringForward wakes the ticker if something has become due sooner than it knew.
func (t *ticker) bringForward(dueMs int64) {
	if dueMs < t.dueMs.Load() {
		select {
		case t.sooner <- struct{}{}:
		default:
		}
	}
}

func (t *ticker) run(ctx context.Context) {
	for ctx.Err() == nil {
		t.dueMs.Store(fsm.Never) // So that no deadline slips in between the next two steps.
		due := t.cfg.Machine.NextDue()
		t.dueMs.Store(due)

		now := t.cfg.Now().UnixMilli()
		if due <= now {
			if _, err := t.proposer.commit(ctx, tickEntry); err != nil {
				return
			}
			continue
		}
		var timeUp <-chan time.Time
		if due != fsm.Never {
			timeUp = time.After(time.Duration(min(due-now, clockCheckMs)) * time.Millisecond)
		}
		select {
		case <-timeUp:
		case <-t.sooner:
		case <-ctx.Done():
		}
	}
}
