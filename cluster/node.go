package cluster

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/store"
	"github.com/raftlist/raftlist/transport"
)

// closeGrace bounds each of the waits in Close.
const closeGrace = 400 * time.Millisecond

// Node is one member of a cluster. It is safe for concurrent use.
type Node struct {
	cfg  Config
	log  hclog.Logger
	self transport.Address

	store   *store.Store
	raftLog *raftLog
	port    *transport.Port
	wire    *raftTransport
	raft    *raft.Raft
	machine *fsm.Machine
	origin  *origin

	applied      atomic.Uint64 // the last entry whose results have been delivered
	appliedMoved signal
	reign        atomic.Pointer[reign] // nil unless this node leads
	leaderMoved  signal
	vacancy      vacancy
	roster       roster
	compaction   compaction
	removed      chan struct{}
	retiring     atomic.Bool // set by Handover: this node must not lead again
	membershipMu sync.Mutex  // makes reading and changing the configuration one step

	ctx     context.Context // ends at Close
	cancel  context.CancelFunc
	workers sync.WaitGroup // goroutines that end with ctx
	futures sync.WaitGroup // goroutines that wait for a Raft future
}

// Start opens the data directory and the peer port. Forming or joining a
// cluster goes on in the background; until then commands fail with
// [ErrNotExecuted].
func Start(cfg Config) (*Node, error) {
	cfg = cfg.withDefaults()
	n := &Node{cfg: cfg, log: cfg.Logger, machine: fsm.New(), removed: make(chan struct{})}
	n.origin = newOrigin(cfg.RequestTimeout, cfg.Logger, cfg.Observer)
	n.compaction.due = make(chan struct{}, 1)
	n.ctx, n.cancel = context.WithCancel(context.Background())
	if err := n.open(); err != nil {
		_ = n.release()
		return nil, err
	}

	n.workers.Go(n.watchLeadership)
	n.workers.Go(n.belong)
	n.workers.Go(n.keepSession)
	n.workers.Go(n.fillVacancies)
	n.workers.Go(n.keepRoster)
	n.workers.Go(n.announce)
	n.workers.Go(n.compact)
	n.workers.Go(n.watchDisk)
	n.workers.Go(n.wire.screen)
	n.workers.Go(func() { every(n.ctx, sweepInterval, func() { n.origin.expire(time.Now()) }) })
	n.port.Serve(func(service transport.Service, conn *transport.Conn) {
		if service == transport.Session {
			n.hostRemote(conn)
		} else {
			n.serveControl(conn)
		}
	})
	return n, nil
}

func (n *Node) open() (err error) {
	n.store, err = store.Open(store.Options{Dir: n.cfg.Dir, ID: n.cfg.ID, Fatal: n.cfg.Fatal, Observe: n.cfg.Observer.Synced})
	if err != nil {
		return err
	}
	identity := n.store.Identity()
	n.self = transport.Address{Member: identity.ID + "/" + identity.Incarnation, HostPort: n.cfg.PeerAdvertise}

	n.port, err = transport.Listen(transport.Config{
		Listen: n.cfg.PeerListen, Member: n.self.Member, Secret: n.cfg.PeerSecret, TLS: n.cfg.PeerTLS, Logger: n.log,
	})
	if err != nil {
		return fmt.Errorf("cannot listen on %s (--peer-listen): %w", n.cfg.PeerListen, err)
	}
	if n.self.HostPort == "" {
		n.self.HostPort = n.port.Addr()
	}
	n.port.SetCluster(identity.Cluster)
	if err := n.checkPeersCluster(); err != nil {
		return err
	}
	if err := n.finishFounding(); err != nil {
		return err
	}

	rc := n.cfg.raftConfig(n.self.Member)
	n.wire = newRaftTransport(n, rc.Logger)
	n.raftLog = newRaftLog(n.store, n.needsFollowers)
	n.raft, err = raft.NewRaft(rc, &applier{n}, n.raftLog, n.store.Log(), n.store.Snapshots(), n.wire)
	if err != nil {
		return fmt.Errorf("cannot start from %s: %w", n.cfg.Dir, err)
	}
	n.vacancy.declare(n.raft.CurrentTerm(), "")
	return nil
}

// Close stops the node. Its clients must have finished.
func (n *Node) Close() error {
	grace, cancel := context.WithTimeout(n.ctx, closeGrace)
	defer cancel()
	n.origin.drain(grace)
	return n.release()
}

func (n *Node) release() error {
	n.cancel()
	if n.wire != nil {
		_ = n.wire.Close()
	}
	if n.port != nil {
		n.port.Close()
	}
	n.workers.Wait()
	if n.raft != nil {
		// A future still queued when Raft stops is never answered.
		settled := make(chan struct{})
		go func() { n.futures.Wait(); close(settled) }()
		select {
		case <-settled:
		case <-time.After(closeGrace):
		}
		_ = n.raft.Shutdown().Error()
		_ = n.raftLog.overlap.flush()
	}
	if n.store == nil {
		return nil
	}
	return n.store.Close()
}

// await waits for a Raft future, which has no timeout of its own.
func (n *Node) await(ctx context.Context, future raft.Future) error {
	done := make(chan error, 1)
	n.futures.Go(func() { done <- future.Error() })
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// leader returns the leader that Raft knows of, if any, and its term.
func (n *Node) leader() (transport.Address, uint64) {
	for {
		term := n.raft.CurrentTerm()
		address, _ := n.raft.LeaderWithID()
		if term == n.raft.CurrentTerm() {
			return transport.ParseAddress(string(address)), term
		}
	}
}

// needsFollowers is exact only on Raft's main goroutine, where its answer changes.
func (n *Node) needsFollowers() bool {
	return n.reign.Load() != nil && n.raft.State() == raft.Leader &&
		!n.members().majority(func(member string) bool { return member == n.self.Member })
}

// nodeID strips the incarnation from a member, leaving its --id.
func nodeID(member string) string {
	id, _, _ := strings.Cut(member, "/")
	return id
}

// Status is what a node knows of itself.
type Status struct {
	ID           string
	State        string // leader, follower or candidate
	LeaderID     string // empty when no leader is known
	Term         uint64
	CommitIndex  uint64
	AppliedIndex uint64
	Voters       int
	MaxMemory    int64 // as configured on this node
	Data         fsm.Stats
}

// Status needs no leader and no network.
func (n *Node) Status() Status {
	leader, term := n.leader()
	state := "follower"
	switch {
	case leader.Member == n.self.Member:
		state = "leader"
	case n.raft.State() == raft.Candidate:
		state = "candidate"
	}
	applied := n.applied.Load()
	return Status{
		ID: n.cfg.ID, State: state, LeaderID: nodeID(leader.Member), Term: term,
		// Raft's commit index starts at zero even after it restored a snapshot.
		CommitIndex: max(n.raft.CommitIndex(), applied), AppliedIndex: applied,
		Voters: len(n.members().voters()), MaxMemory: n.cfg.MaxMemory, Data: n.machine.Stats(),
	}
}

// Digest returns this node's applied index and a hash of its state there.
func (n *Node) Digest() (index uint64, digest string) {
	view := n.machine.View()
	return view.Index(), view.Digest()
}
