package consensus

import (
	"context"
	"errors"
	"io"
	"slices"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/internal/store"
	"github.com/raftlist/raftlist/internal/wait"
)

// entryOverheadBytes is about what the store spends on an entry beside its data.
const entryOverheadBytes = 200

// catchUpSnapshots is for how many snapshots the log is kept for a member that
// is still installing an earlier one. It bounds the disk that a slow member costs.
const catchUpSnapshots = 4

// snapshotter decides when to snapshot: once the log has grown by as much as a
// snapshot would cost. So the work of snapshots, the disk in use and the time
// to restart all stay proportional to the live data.
type snapshotter struct {
	node      *Raft
	machine   StateMachine
	logBytes  atomic.Int64 // applied since the last snapshot
	allBytes  atomic.Int64 // applied since the start
	due       chan struct{}
	suspended atomic.Bool // a leader's snapshot is waiting to be installed

	persisting persistGuard

	busy    wait.Mutex // held to take or install a snapshot; guards earlier
	earlier []uint64   // the indexes of the last few snapshots, oldest first
}

func newSnapshotter(r *Raft, machine StateMachine) *snapshotter {
	return &snapshotter{node: r, machine: machine, due: make(chan struct{}, 1), busy: wait.NewMutex()}
}

func (s *snapshotter) countEntry(dataBytes int) {
	s.allBytes.Add(int64(dataBytes) + entryOverheadBytes)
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
	space, checks := reclaimer{snapshots: s}, time.NewTicker(reclaimInterval)
	defer checks.Stop()
	for {
		select {
		case <-s.due:
		case <-checks.C:
			space.check()
			continue
		case <-ctx.Done():
			return
		}
		_, lastBytes, _ := cfg.Store.Snapshots().Latest()
		if s.logBytes.Load() >= max(cfg.SnapshotAfter, min(lastBytes, s.machine.Size())) {
			// The store stops the node if the disk fails. What is left is Raft
			// declining for a moment, during a change of members.
			if err := s.take(0); err != nil {
				cfg.Logger.Debug("put off a snapshot", "error", err)
			}
			retry = wait.Backoff{}
		}
		retry.Pause(ctx, nil)
	}
}

// Snapshot writes the state to disk now, and compacts the log.
func (r *Raft) Snapshot() error { return r.snapshots.take(0) }

// take keeps no entry before dropBefore that the new snapshot covers.
func (s *snapshotter) take(dropBefore uint64) error {
	r := s.node
	if err := s.busy.Lock(r.ctx); err != nil {
		return err
	}
	defer s.busy.Unlock()

	r.log.KeepFrom(max(dropBefore, s.firstIndexToKeep()))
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

// firstIndexToKeep goes back to the previous snapshot, not the one about to be
// taken, and further for a follower that is still installing an older one. It
// needs the entries after that, and would otherwise start over each time it finished.
func (s *snapshotter) firstIndexToKeep() uint64 {
	r := s.node
	previous, _, _ := r.cfg.Store.Snapshots().Latest()
	s.earlier = slices.Compact(append(s.earlier, previous))
	s.earlier = s.earlier[max(0, len(s.earlier)-catchUpSnapshots):]
	retained := max(previous, r.cfg.RetainEntries+1) - r.cfg.RetainEntries
	return min(retained, r.transport.tracker.neededAfterSnapshots(r.Term(), s.earlier[0]))
}

// suspend stops a snapshot that is being taken, and lets none begin until resume
// is called. One that finished after a leader's had been installed would move
// Raft's record of the last snapshot backwards.
func (s *snapshotter) suspend(ctx context.Context) (resume func(), err error) {
	s.suspended.Store(true)
	defer s.suspended.Store(false)
	return s.busy.Unlock, s.busy.Lock(ctx)
}

// snapshot writes a state out while later entries are applied.
type snapshot struct {
	state io.WriterTo
	owner *snapshotter
}

func (s snapshot) Persist(sink raft.SnapshotSink) error {
	s.owner.persisting.begin()
	defer s.owner.persisting.end()
	_, err := s.state.WriteTo(stoppableWriter{sink, s.owner})
	return err
}

func (snapshot) Release() {}

var errSuperseded = errors.New("a later snapshot has arrived from the leader")

// stoppableWriter keeps a large snapshot from holding up a shutdown or an installation.
type stoppableWriter struct {
	io.Writer
	owner *snapshotter
}

func (w stoppableWriter) Write(p []byte) (int, error) {
	switch {
	case w.owner.node.ctx.Err() != nil:
		return 0, raft.ErrRaftShutdown
	case w.owner.suspended.Load():
		return 0, errSuperseded
	}
	return w.Writer.Write(p)
}

// snapshotStore has [Config.AroundWrite] run the step that makes a snapshot durable.
type snapshotStore struct {
	*store.Snapshots
	disk *disk
}

func (s snapshotStore) Create(version raft.SnapshotVersion, index, term uint64,
	members raft.Configuration, membersIndex uint64, transport raft.Transport,
) (raft.SnapshotSink, error) {
	sink, err := s.Snapshots.Create(version, index, term, members, membersIndex, transport)
	return snapshotSink{sink, s.disk}, err
}

type snapshotSink struct {
	raft.SnapshotSink
	disk *disk
}

func (s snapshotSink) Close() error { return s.disk.around(s.SnapshotSink.Close) }
