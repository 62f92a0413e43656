package consensus

import (
	"context"
	"fmt"
	"io"
	"sync/atomic"

	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/internal/wait"
)

// StateMachine is what the log is applied to. Apply, Snapshot and Restore are
// called from one goroutine, and an error from any of them stops the node.
type StateMachine interface {
	// Apply is given an empty entry for a change of members.
	Apply(index, term uint64, entry []byte) error
	// Snapshot returns the present state, which is written out beside later calls.
	Snapshot() io.WriterTo
	// Restore replaces the state, and returns the index that it has reached.
	Restore(source io.Reader) (index uint64, err error)
	// Size estimates the state's bytes. Any goroutine may call it.
	Size() int64
	// Uploaded returns the bytes that any next entry may turn into as much new data.
	Uploaded() int64
	// Version is the latest of any entry in the state. Any goroutine may call it.
	Version() int
}

// applier is the state machine as Raft sees it.
type applier struct {
	node    *Raft
	machine StateMachine

	// Raft's own AppliedIndex means only handed to the state machine's queue.
	applied  atomic.Uint64
	advanced wait.Signal
}

// AppliedIndex returns the last entry for which [StateMachine.Apply] has returned.
func (r *Raft) AppliedIndex() uint64 { return r.applier.applied.Load() }

// AwaitApplied waits until the state machine has reached index. Raft's own
// empty entries never reach it, so one of those may be waited for until the next.
func (r *Raft) AwaitApplied(ctx context.Context, index uint64) error {
	return r.AwaitState(ctx, func() bool { return r.AppliedIndex() >= index })
}

// AwaitState waits for a condition that changes only with the state machine.
func (r *Raft) AwaitState(ctx context.Context, holds func() bool) error {
	return r.applier.advanced.Until(ctx, holds)
}

// ApplyBatch is implemented because it is also given configuration entries.
// A read waits for the applied index to reach the commit index, which would
// never happen if the last committed entry passed us by.
func (a *applier) ApplyBatch(entries []*raft.Log) []any {
	for _, entry := range entries {
		a.Apply(entry)
	}
	return make([]any, len(entries))
}

func (a *applier) Apply(entry *raft.Log) any {
	data := entry.Data
	if entry.Type != raft.LogCommand {
		data = nil
	}
	a.node.snapshots.persisting.beforeApply(a.node.ctx, a.node.cfg.Budget, a.machine)
	if err := a.machine.Apply(entry.Index, entry.Term, data); err != nil {
		a.node.cfg.Fatal(fmt.Errorf("cannot apply the log in %s: %w", a.node.cfg.Dir, err))
		return nil
	}
	a.advance(entry.Index)
	a.node.snapshots.countEntry(len(data))
	return nil
}

func (a *applier) advance(index uint64) {
	a.applied.Store(index)
	a.advanced.Raise()
}

func (a *applier) Snapshot() (raft.FSMSnapshot, error) {
	return snapshot{state: a.machine.Snapshot(), owner: a.node.snapshots}, nil
}

func (a *applier) Restore(source io.ReadCloser) error {
	cfg := a.node.cfg
	index, err := a.machine.Restore(source)
	if err != nil {
		_, _, path := cfg.Store.Snapshots().Latest()
		err = fmt.Errorf("cannot load the snapshot %s: %w", path, err)
		cfg.Fatal(err)
		return err
	}
	a.advance(index)
	a.node.snapshots.logBytes.Store(0)
	if a.node.started.Load() {
		cfg.Logger.Info("installed a snapshot from the leader", "index", index)
	}
	return nil
}
