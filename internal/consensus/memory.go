package consensus

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/internal/budget"
	"github.com/raftlist/raftlist/internal/wait"
)

// Raft counts entries, never bytes. This file bounds the memory that they take.
const (
	// readAheadBytes is how much of the log may be queued for the state machine.
	readAheadBytes = 8 << 20
	// maxReadAheadWait ends a wait for an index that the state machine will never
	// report, because only Raft's own empty entries lead up to it.
	maxReadAheadWait = 250 * time.Millisecond
)

// maxAppendEntries returns how many entries go into one message. Entries are at
// most 256 KiB. With fewer than spareEntries, a follower would never seem to lag.
func maxAppendEntries(b *budget.Budget) int {
	if b.Tight() {
		return spareEntries
	}
	return maxOverlapWrite
}

// firstWrite returns how many of the entries to write in one transaction, which
// copies them three times over.
func firstWrite(entries []*raft.Log, maxBytes int) int {
	bytes := 0
	for i, entry := range entries {
		if bytes += len(entry.Data); bytes > maxBytes && i > 0 {
			return i
		}
	}
	return len(entries)
}

// pacedLog keeps Raft from reading far ahead of the state machine. After a
// restart or an outage it would queue thousands of entries, however large.
type pacedLog struct {
	*raftLog
	node *Raft
}

func (l pacedLog) GetLog(index uint64, out *raft.Log) error {
	r := l.node
	if err := l.raftLog.GetLog(index, out); err != nil || len(out.Data) == 0 || !r.started.Load() {
		return err
	}
	// Raft hands entries over in batches, and the latest may be waiting for this one.
	lead := uint64(max(readAheadBytes/len(out.Data), maxAppendEntries(r.cfg.Budget)+1))
	if index > r.AppliedIndex()+lead && index <= r.raft.CommitIndex() {
		ctx, cancel := context.WithTimeout(r.ctx, maxReadAheadWait)
		defer cancel()
		_ = r.AwaitApplied(ctx, index-lead)
	}
	return nil
}

// A persistGuard holds entries back while a snapshot is being written and the
// heap is nearly full. Until it is written, whatever they replace stays in memory.
type persistGuard struct {
	finished wait.Signal
	writing  atomic.Bool
}

func (g *persistGuard) begin() { g.writing.Store(true) }

func (g *persistGuard) end() {
	g.writing.Store(false)
	g.finished.Raise()
}

func (g *persistGuard) beforeApply(ctx context.Context, b *budget.Budget, m StateMachine) {
	// Every entry is checked, since a short one can replace a large value. The
	// snapshot would also keep an upload in memory, beside the data that it becomes.
	if g.writing.Load() && (b.HeapNearlyFull() || m.Uploaded() > b.Room()/2) {
		_ = g.finished.Until(ctx, func() bool { return !g.writing.Load() })
	}
}
