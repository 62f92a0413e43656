package session

import (
	"context"
	"time"

	"github.com/raftlist/raftlist/internal/wait"
)

const stillReadingInterval = 100 * time.Millisecond

// read answers a batch of reads, linearizably and without the disk.
//
// The session's opening entry was committed in this term, so the commit index
// covers every write of earlier terms. A follower may acknowledge a write
// before our own state machine has applied it, hence the wait for that index.
func (h *host) read(m message) error {
	cfg := h.leader.cfg
	index := cfg.Raft.CommitIndex()
	if err := h.leader.confirmTerm(h.ctx); err != nil {
		return err
	}
	if err := cfg.Raft.AwaitApplied(h.ctx, index); err != nil {
		return err
	}
	done := h.extendTimeout()
	results, err := cfg.Machine.ReadWithin(cfg.stamp(), m.batch)
	done()
	if err != nil {
		return err
	}
	h.reply(message{kind: msgReadResults, results: results})
	return nil
}

// extendTimeout keeps the origin from timing its reads out until done is called.
// The request timeout is for finding a leader, not for KEYS over millions.
func (h *host) extendTimeout() (done func()) {
	ctx, cancel := context.WithCancel(context.Background())
	stopped := make(chan struct{})
	timer := time.AfterFunc(stillReadingInterval, func() {
		defer close(stopped)
		wait.Every(ctx, stillReadingInterval, func() { h.reply(message{kind: msgReading}) })
	})
	return func() {
		if cancel(); !timer.Stop() {
			<-stopped
		}
	}
}
