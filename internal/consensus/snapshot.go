package consensus

import (
	"errors"
	"io"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/internal/wait"
)

// entryOverheadBytes is about what the store spends on an entry beside its data.
const entryOverheadBytes = 200

// snapshotter decides when to snapshot: once the log has grown by as much as a
// snapshot would cost. So the work of snapshots, the disk in use and the time
// to restart all stay proportional to the live data.
type snapshotter struct {
	node     *Raft
	machine  StateMachine
	logBytes atomic.Int64 // applied since the last snapshot
	due      chan struct{}
	busy     wait.Mutex // one snapshot at a time
}

func newSnapshotter(r *Raft, machine StateMachine) *snapshotter {
	return &snapshotter{node: r, machine: machine, due: make(chan struct{}, 1), busy: wait.NewMutex()}
}

func (s *snapshotter) countEntry(dataBytes int) {
	if s.logBytes.Add(int64(dataBytes)+entryOverheadBytes) >= s.node.cfg.SnapshotAfter {
		select {
		case s.due <- struct{}{}:
		default:
		}
	}
}

func (s *snapshotter) run() {
	ctx, cfg := s.node.ctx, s.node.cfg
	var retry wait.Backoff
	for {
		select {
		case <-s.due:
		case <-ctx.Done():
			return
		}
		_, lastBytes, _ := cfg.Store.Snapshots().Latest()
		if s.logBytes.Load() >= max(cfg.SnapshotAfter, min(lastBytes, s.machine.Size())) {
			// The store stops the node if the disk fails. What is left is Raft
			// declining for a moment, during a change of members.
			if err := s.take(); err != nil {
				cfg.Logger.Debug("put off a snapshot", "error", err)
			}
			retry = wait.Backoff{}
		}
		retry.Pause(ctx, nil)
	}
}

// Snapshot writes the state to disk now, and compacts the log.
func (r *Raft) Snapshot() error { return r.snapshots.take() }

func (s *snapshotter) take() error {
	r := s.node
	if err := s.busy.Lock(r.ctx); err != nil {
		return err
	}
	defer s.busy.Unlock()

	// The log is kept back to the previous snapshot, not this one. A follower
	// that is installing that snapshot needs the entries after it, and would
	// otherwise start over each time it finished.
	previous, _, _ := r.cfg.Store.Snapshots().Latest()
	r.log.KeepFrom(max(previous, r.cfg.RetainEntries+1) - r.cfg.RetainEntries)

	covered, start := s.logBytes.Load(), time.Now()
	err := r.await(r.ctx, r.raft.Snapshot())
	if err == nil {
		r.cfg.Snapshotted(time.Since(start))
	} else if !errors.Is(err, raft.ErrNothingNewToSnapshot) {
		return err
	}
	s.logBytes.Add(-min(covered, s.logBytes.Load()))
	return nil
}

func (s *snapshotter) capture() raft.FSMSnapshot {
	return snapshot{state: s.machine.Snapshot(), stop: s.node.ctx.Done()}
}

// snapshot writes a state out while later entries are applied.
type snapshot struct {
	state io.WriterTo
	stop  <-chan struct{}
}

func (s snapshot) Persist(sink raft.SnapshotSink) error {
	_, err := s.state.WriteTo(stoppableWriter{sink, s.stop})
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
