package session

import (
	"context"
	"slices"
	"time"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/wait"
	"github.com/raftlist/raftlist/transport"
)

// linkGrace is how long after an election a member may still be opening its session.
const linkGrace = time.Second

// Leader hosts sessions for one term of this node's leadership. They all end with it.
type Leader struct {
	cfg     *Config
	term    uint64
	began   time.Time
	ctx     context.Context
	cancel  context.CancelFunc
	serving chan struct{} // closed once sessions may be opened

	proposer  *proposer
	ticker    *ticker
	followers *followers
	barrier   *readBarrier

	// largeWrite is held while a large batch is in the log and not yet applied.
	largeWrite wait.Mutex
}

// Lead is called when this node has won term, which lasts until ctx ends or
// [Manager.Follow] is called. The caller must call [Leader.Run].
func (m *Manager) Lead(ctx context.Context, term uint64) *Leader {
	l := &Leader{cfg: m.cfg, term: term, began: time.Now(), proposer: newProposer(m.cfg, m.Version), followers: newFollowers(), serving: make(chan struct{})}
	l.ctx, l.cancel = context.WithCancel(ctx)
	l.largeWrite = wait.NewMutex()
	l.ticker = newTicker(m.cfg, l.proposer)
	l.barrier = newReadBarrier(m.cfg.Raft.Self().Member, term, l.followers)
	m.leader.Store(l)
	return l
}

// Follow ends the term that this node was leading, if any.
func (m *Manager) Follow() {
	if l := m.leader.Swap(nil); l != nil {
		l.cancel()
	}
}

// Run lets sessions open, and proposes ticks until the term ends.
func (l *Leader) Run() {
	close(l.serving)
	if l.awaitCurrent(l.ctx) == nil {
		l.ticker.run(l.ctx)
	}
}

// awaitCurrent waits until an entry of this term is applied. Before that, earlier
// entries may yet raise the version, so only those that follow no version's rules
// may be proposed.
func (l *Leader) awaitCurrent(ctx context.Context) error {
	return l.cfg.Raft.AwaitState(ctx, func() bool { return l.cfg.Machine.Term() >= l.term })
}

// Version returns the version that this leader's entries carry.
func (l *Leader) Version() int { return l.proposer.version() }

// Raise makes a later version the active one, for good. Other proposals wait
// meanwhile, so that no entry of the earlier version follows it in the log.
func (l *Leader) Raise(version int) error {
	settle, resume, err := l.proposer.pause(l.ctx, func(s fsm.Stamp) [][]byte {
		s.Version = version
		return [][]byte{s.Raise()}
	})
	if err != nil {
		return err
	}
	defer resume()
	return settle(l.ctx)
}

// Term returns the term that this node leads.
func (l *Leader) Term() uint64 { return l.term }

// Context ends when this node stops leading.
func (l *Leader) Context() context.Context { return l.ctx }

// Commit appends an entry and waits until it is applied, as all before it then are.
func (l *Leader) Commit(ctx context.Context) error {
	if err := l.awaitCurrent(ctx); err != nil {
		return err
	}
	_, err := l.proposer.commit(ctx, tickEntry)
	return err
}

// PauseProposals makes every proposal wait until resume is called. It appends
// one last entry, and settle waits until that is applied.
func (l *Leader) PauseProposals(ctx context.Context) (settle func(context.Context) error, resume func(), err error) {
	if err := l.awaitCurrent(ctx); err != nil {
		return nil, nil, err
	}
	return l.proposer.pause(ctx, tickEntry)
}

// Linked reports whether a member has a session, which shows that it is alive.
func (l *Leader) Linked(member string) bool { return l.followers.linked(member) }

// AwaitLink keeps a new leader from taking members for dead. It waits until one
// of them is linked, or has had the time.
func (l *Leader) AwaitLink(ctx context.Context, members ...transport.Address) {
	ctx, cancel := context.WithDeadline(ctx, l.began.Add(linkGrace))
	defer cancel()
	_ = l.followers.attached.Until(ctx, func() bool {
		return len(members) == 0 || slices.ContainsFunc(members, func(a transport.Address) bool { return l.Linked(a.Member) })
	})
}
