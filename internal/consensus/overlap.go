package consensus

import (
	"context"
	"slices"
	"sync"

	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/internal/wait"
)

// overlap lets a leader sync entries while its followers do. Raft would finish
// its own write before it sent them anything.
//
// Raft takes StoreLogs returning for the leader's vote to commit. That vote is
// never enough alone, so it is safe to cast it early as long as no follower's
// reaches Raft before our write is done. The transport holds those back, by
// calling awaitSynced. Whatever else touches the log waits for the write first.
type overlap struct {
	write  func([]*raft.Log) error
	synced wait.Signal

	mu      sync.Mutex  // guards the fields below
	pending []*raft.Log // contiguous; while there are any, a goroutine is writing them
	err     error
}

// maxOverlapWrite is the most entries in one write, as Raft itself would have it.
const maxOverlapWrite = 64

// add starts to write entries. There are never many: each session has one
// batch in flight, which is not answered before it is written.
func (o *overlap) add(entries []*raft.Log) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.err != nil {
		return o.err
	}
	if len(o.pending) == 0 {
		go o.drain()
	}
	o.pending = append(o.pending, entries...)
	return nil
}

func (o *overlap) drain() {
	o.mu.Lock()
	defer o.mu.Unlock()
	for len(o.pending) > 0 && o.err == nil {
		write, next := o.write, slices.Clone(o.pending[:min(len(o.pending), maxOverlapWrite)])
		o.mu.Unlock()
		err := write(next)
		o.mu.Lock()
		if o.err = err; err == nil {
			o.pending = slices.Delete(o.pending, 0, len(next))
		}
		o.synced.Raise()
	}
}

// awaitSynced returns nil once no entry up to index is still to be written.
func (o *overlap) awaitSynced(index uint64) (err error) {
	_ = o.synced.Until(context.Background(), func() bool {
		o.mu.Lock()
		defer o.mu.Unlock()
		err = o.err
		return err != nil || len(o.pending) == 0 || o.pending[0].Index > index
	})
	return err
}

// flush does not wait for entries added after it began, of which a busy leader has no end.
func (o *overlap) flush() error { return o.awaitSynced(o.lastIndex()) }

// find returns the entry at index, or nil unless it is still to be written.
func (o *overlap) find(index uint64) *raft.Log {
	o.mu.Lock()
	defer o.mu.Unlock()
	if len(o.pending) == 0 || index-o.pending[0].Index >= uint64(len(o.pending)) {
		return nil
	}
	return o.pending[index-o.pending[0].Index]
}

// lastIndex returns zero if nothing is to be written.
func (o *overlap) lastIndex() uint64 {
	o.mu.Lock()
	defer o.mu.Unlock()
	if len(o.pending) == 0 {
		return 0
	}
	return o.pending[len(o.pending)-1].Index
}
