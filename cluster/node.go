package cluster

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/budget"
	"github.com/raftlist/raftlist/internal/consensus"
	"github.com/raftlist/raftlist/internal/control"
	"github.com/raftlist/raftlist/internal/election"
	"github.com/raftlist/raftlist/internal/large"
	"github.com/raftlist/raftlist/internal/membership"
	"github.com/raftlist/raftlist/internal/pubsub"
	"github.com/raftlist/raftlist/internal/session"
	"github.com/raftlist/raftlist/internal/store"
	"github.com/raftlist/raftlist/transport"
)

// drainGrace is how long Close waits for elements that are being given back.
const drainGrace = 400 * time.Millisecond

// Node is one member of a cluster. It is safe for concurrent use.
type Node struct {
	cfg  Config
	self transport.Address

	store    *store.Store
	port     *transport.Port
	machine  *fsm.Machine
	budget   *budget.Budget
	raft     *consensus.Raft
	peers    *control.Client
	sessions *session.Manager
	hub      *pubsub.Hub
	elector  *election.Elector
	member   *membership.Member
	reports  *membership.Reports

	gate       versionGate
	leadership atomic.Pointer[leadership] // nil unless this node leads

	ctx     context.Context // ends at Close
	cancel  context.CancelFunc
	workers sync.WaitGroup // goroutines that end with ctx
}

// Start opens the data directory and the peer port. Forming or joining a
// cluster goes on in the background; until then commands fail with
// [ErrNotExecuted].
func Start(cfg Config) (*Node, error) {
	n := &Node{cfg: cfg.withDefaults(), machine: fsm.New(), budget: budget.New(cfg.Memory)}
	n.ctx, n.cancel = context.WithCancel(context.Background())
	if cfg.OwnsProcess {
		large.SetGuard(n.budget.AwaitHeap)
	}
	if err := n.open(); err != nil {
		_ = n.release()
		return nil, err
	}

	n.workers.Go(n.watchLeadership)
	n.workers.Go(func() { n.sessions.Run(n.ctx, n.elector) })
	n.workers.Go(func() { n.elector.Run(n.ctx) })
	n.workers.Go(func() { n.reports.Run(n.ctx) })
	n.workers.Go(func() {
		founded := func() { n.elector.LeaderLost(consensus.FoundingTerm, "") }
		if err := n.member.Run(n.ctx, founded); err != nil {
			n.cfg.Fatal(err)
		}
	})
	n.port.Serve(n.servePeer)
	return n, nil
}

func (n *Node) open() (err error) {
	cfg := n.cfg
	n.store, err = store.Open(store.Options{
		Dir: cfg.Dir, ID: cfg.ID, Fatal: cfg.Fatal, Observe: cfg.Observer.Synced,
		CacheBytes: n.budget.LogCacheBytes(), JournalBytes: cfg.SnapshotAfter / 8,
	})
	if err != nil {
		return err
	}
	member := consensus.MemberName(cfg.ID, n.store.Identity().Incarnation)
	n.port, err = transport.Listen(transport.Config{
		Listen: cfg.PeerListen, Member: member, Secret: cfg.PeerSecret, Secrets: cfg.PeerSecrets, TLS: cfg.PeerTLS,
		Logger: cfg.Logger, Network: cfg.Network,
	})
	if err != nil {
		return fmt.Errorf("cannot listen on %s (--peer-listen): %w", cfg.PeerListen, err)
	}
	n.self = transport.Address{Member: member, HostPort: cmp.Or(cfg.PeerAdvertise, n.port.Addr())}

	n.peers = &control.Client{Self: n.self, Port: n.port, Local: n.handle}
	n.raft = consensus.New(consensus.Config{
		Self: n.self, Dir: cfg.Dir, Store: n.store, Port: n.port, Budget: n.budget,
		ElectionTimeout: cfg.ElectionTimeout, SnapshotAfter: cfg.SnapshotAfter, RetainEntries: cfg.RetainEntries,
		EntryVersion: fsm.EntryVersion, NewestVersion: fsm.Version,
		Logger: cfg.Logger, Snapshotted: cfg.Observer.Snapshotted, Fatal: cfg.Fatal, AroundWrite: cfg.AroundWrite,
	})
	n.hub = pubsub.NewHub(n.budget, cfg.RequestTimeout)
	n.sessions = session.NewManager(session.Config{
		Raft: n.raft, Port: n.port, Machine: n.machine, Budget: n.budget, Listener: n.hub,
		RequestTimeout: cfg.RequestTimeout, ElectionTimeout: cfg.ElectionTimeout, Now: cfg.Now, MaxMemory: cfg.MaxMemory,
		ScriptBudget:   cfg.ScriptBudget,
		RequireVersion: n.RequireVersion, Logger: cfg.Logger, Committed: cfg.Observer.Committed,
	})
	members := membership.Config{
		Dir: cfg.Dir, Store: n.store, Port: n.port, Raft: n.raft, Peers: n.peers,
		Contacts: cfg.contacts(), ElectionTimeout: cfg.ElectionTimeout, Logger: cfg.Logger,
	}
	n.member, n.reports = membership.NewMember(members), membership.NewReports(members)

	if err := n.member.Prepare(n.ctx); err != nil {
		return err
	}
	if err := n.raft.Start(n.sessions.StateMachine()); err != nil {
		return err
	}
	n.elector = election.New(n.raft, n.peers, cfg.ElectionTimeout, cfg.Logger)
	return nil
}

// Close stops the node. Its clients must have finished.
func (n *Node) Close() error {
	grace, cancel := context.WithTimeout(n.ctx, drainGrace)
	defer cancel()
	n.sessions.Drain(grace)
	return n.release()
}

func (n *Node) release() error {
	n.cancel()
	if n.port != nil {
		n.raft.Disconnect()
		n.port.Close()
		n.workers.Wait()
		n.raft.Close()
	}
	if n.store == nil {
		return nil
	}
	return n.store.Close()
}

// Removed returns a channel that is closed once this node has learnt that it is
// no longer a member. It should then be stopped.
func (n *Node) Removed() <-chan struct{} { return n.member.Removed() }

// Snapshot writes this node's state to disk now, and compacts its log.
func (n *Node) Snapshot() error { return n.raft.Snapshot() }
