package consensus

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/internal/wait"
	"github.com/raftlist/raftlist/transport"
)

// futuresGrace is how long Close lets proposals in flight finish.
const futuresGrace = 400 * time.Millisecond

// Raft is one member of a Raft group. It is safe for concurrent use.
type Raft struct {
	cfg Config

	raft      *raft.Raft
	started   atomic.Bool // raft is set
	disk      *disk
	log       *raftLog
	transport *raftTransport
	applier   *applier
	snapshots *snapshotter
	stall     stallWatch

	leaderChanged wait.Signal

	ctx     context.Context // ends at Close
	cancel  context.CancelFunc
	workers sync.WaitGroup // goroutines that end with ctx
	futures sync.WaitGroup // goroutines that wait for a future
}

// New returns a member on which nothing but [Raft.Start] and [Raft.Close] may
// be called yet. The state machine can then be given it before it runs.
func New(cfg Config) *Raft {
	r := &Raft{cfg: cfg, disk: &disk{around: cfg.AroundWrite}}
	r.ctx, r.cancel = context.WithCancel(context.Background())
	r.log = newRaftLog(cfg.Store, r.disk, r.needsFollowers)
	r.log.raisesVersion, r.log.beforeWrite = r.raisesVersion, r.markVersionOf
	r.log.maxWriteBytes = cfg.Budget.LogCacheBytes() / 2
	return r
}

// Start loads the latest snapshot into machine, and takes part in the group.
func (r *Raft) Start(machine StateMachine) (err error) {
	rc := r.cfg.raftConfig()
	r.snapshots = newSnapshotter(r, machine)
	r.applier = &applier{node: r, machine: machine}
	r.transport = newRaftTransport(r, rc.Logger)
	r.raft, err = raft.NewRaft(rc, r.applier, pacedLog{r.log, r}, r.log, snapshotStore{r.cfg.Store.Snapshots(), r.disk}, r.transport)
	if err != nil {
		return fmt.Errorf("cannot start from %s: %w", r.cfg.Dir, err)
	}
	r.started.Store(true)
	r.workers.Go(r.snapshots.run)
	r.workers.Go(func() { r.stopIfDiskHangs(r.ctx) })
	r.workers.Go(func() { r.probeSlowDisk(r.ctx) })
	r.workers.Go(func() { r.watchCommits(r.ctx) })
	r.workers.Go(r.transport.inbox.run)
	return nil
}

// Disconnect ends all calls to and from other members, and makes no more.
func (r *Raft) Disconnect() {
	r.cancel()
	if r.transport != nil {
		_ = r.transport.Close()
	}
}

// Close stops the member. The port must be closed first, and the store afterwards.
func (r *Raft) Close() {
	r.Disconnect()
	r.workers.Wait()
	if r.raft == nil {
		return
	}
	// A future still queued when Raft stops is never answered.
	settled := make(chan struct{})
	go func() { r.futures.Wait(); close(settled) }()
	wait.Sleep(context.Background(), futuresGrace, settled)
	_ = r.raft.Shutdown().Error()
	_ = r.log.overlap.flush()
}

// Self returns this member and the address that it advertises.
func (r *Raft) Self() transport.Address { return r.cfg.Self }

// Term returns the current term.
func (r *Raft) Term() uint64 { return r.raft.CurrentTerm() }

// Following reports whether this member is neither a leader nor a candidate.
func (r *Raft) Following() bool { return r.raft.State() == raft.Follower }

// Campaigning reports whether this member is a candidate.
func (r *Raft) Campaigning() bool { return r.raft.State() == raft.Candidate }

// LastIndex returns the index of the last entry in the log or the snapshot.
func (r *Raft) LastIndex() uint64 { return r.raft.LastIndex() }

// LogEnd is zero if the log cannot be read.
func (r *Raft) LogEnd() LogEnd {
	last, _ := r.log.end()
	return LogEnd{last.Term, last.Index}
}

// CommitIndex returns the last entry known to be committed.
func (r *Raft) CommitIndex() uint64 {
	// Raft's starts at zero even after it has restored a snapshot.
	applied := r.AppliedIndex()
	return max(r.raft.CommitIndex(), applied)
}

// A Proposal is an entry on its way into the log.
type Proposal struct {
	node   *Raft
	future raft.ApplyFuture
}

// Propose appends an entry, which must not be changed afterwards.
//
// With no timeout, and with Raft's own transfer and restore unused, a proposal
// fails only when this member does not lead, or no longer does.
func (r *Raft) Propose(entry []byte) Proposal { return Proposal{r, r.raft.Apply(entry, 0)} }

// Wait returns the entry's index once this member has applied it. Few callers
// need to wait, and none may do so twice.
func (p Proposal) Wait(ctx context.Context) (index uint64, err error) {
	if err := p.node.await(ctx, p.future); err != nil {
		return 0, err
	}
	return p.future.Index(), nil
}

// await waits for a future, which has no timeout of its own.
func (r *Raft) await(ctx context.Context, future raft.Future) error {
	done := make(chan error, 1)
	r.futures.Go(func() { done <- future.Error() })
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// needsFollowers is exact only on Raft's main goroutine, where its answer changes.
func (r *Raft) needsFollowers() bool {
	return r.started.Load() && r.raft.State() == raft.Leader &&
		!r.Configuration().Majority(func(member string) bool { return member == r.cfg.Self.Member })
}
