package cluster

import (
	"fmt"
	"io"

	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/fsm"
)

// applier is the state machine as Raft sees it. Raft calls it from one
// goroutine. Results leave from here and from nowhere else, so none reaches a
// client before its entry is committed.
type applier struct{ *Node }

// ApplyBatch is implemented because it is also given configuration entries.
// A read waits for the applied index to reach the commit index, which would
// never happen if the last committed entry passed us by.
func (a *applier) ApplyBatch(entries []*raft.Log) []any {
	responses := make([]any, len(entries))
	for i, entry := range entries {
		responses[i] = a.Apply(entry)
	}
	if r := a.reign.Load(); r != nil {
		r.alarm.bringForward(a.machine.NextDue())
	}
	return responses
}

func (a *applier) Apply(entry *raft.Log) any {
	data := entry.Data
	if entry.Type != raft.LogCommand {
		data = nil
	}
	outcome, err := a.machine.Apply(entry.Index, entry.Term, data)
	if err != nil {
		a.cfg.Fatal(fmt.Errorf("cannot apply the log in %s: %w", a.cfg.Dir, err))
		return nil
	}
	if r := a.reign.Load(); r != nil {
		r.route(entry.Index, outcome)
	}
	a.origin.observe(entry.Index, outcome)
	a.advance(entry.Index)
	a.countEntry(len(data))
	return nil
}

func (a *applier) advance(index uint64) {
	a.applied.Store(index)
	a.appliedMoved.raise()
}

func (a *applier) Snapshot() (raft.FSMSnapshot, error) {
	return snapshot{view: a.machine.View(), stop: a.ctx.Done()}, nil
}

func (a *applier) Restore(source io.ReadCloser) error {
	starting := a.raft == nil
	if err := a.machine.Restore(source); err != nil {
		_, _, path := a.store.Snapshots().Latest()
		err = fmt.Errorf("cannot load the snapshot %s: %w", path, err)
		a.cfg.Fatal(err)
		return err
	}
	index := a.machine.Index()
	// The links of a deposed leader must not vouch for entries that it skipped.
	if r := a.reign.Load(); r != nil {
		r.end()
	}
	a.origin.skip(index)
	a.advance(index)
	a.compaction.logBytes.Store(0)
	if !starting {
		a.log.Info("installed a snapshot from the leader", "index", index)
	}
	return nil
}

// snapshot writes a view out while later entries are applied.
type snapshot struct {
	view *fsm.View
	stop <-chan struct{}
}

func (s snapshot) Persist(sink raft.SnapshotSink) error {
	_, err := s.view.WriteTo(stoppableWriter{sink, s.stop})
	return err
}

func (snapshot) Release() {}

// stoppableWriter keeps a large snapshot from holding up a shutdown.
type stoppableWriter struct {
	io.Writer
	stop <-chan struct{}
}

func (w stoppableWriter) Write(p []byte) (int, error) {
	select {
	case <-w.stop:
		return 0, raft.ErrRaftShutdown
	default:
		return w.Writer.Write(p)
	}
}
