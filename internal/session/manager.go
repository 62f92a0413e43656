package session

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/budget"
	"github.com/raftlist/raftlist/internal/consensus"
	"github.com/raftlist/raftlist/internal/wait"
	"github.com/raftlist/raftlist/transport"
)

// Config is what sessions need of their node. Every field is required.
type Config struct {
	Raft     *consensus.Raft
	Port     *transport.Port
	Machine  *fsm.Machine
	Budget   *budget.Budget
	Listener Listener

	RequestTimeout  time.Duration
	ElectionTimeout time.Duration
	// Now, MaxMemory and ScriptBudget stamp entries while this node leads.
	Now          func() time.Time
	MaxMemory    int64
	ScriptBudget int

	// RequireVersion returns nil if the cluster has reached a version.
	RequireVersion func(version int) error

	Logger hclog.Logger
	// Committed is told of each batch of this node's writes, under a lock.
	Committed func(commands int, took time.Duration)
}

// silenceLimit is how long a link may carry nothing. It ends before Raft's own
// timers do, so that followers agree on a successor instead of racing.
func (c *Config) silenceLimit() time.Duration { return c.ElectionTimeout * 8 / 10 }

func (c *Config) pingInterval() time.Duration { return c.ElectionTimeout / 6 }

// A LeaderWatcher is told what a follower's link shows of the leader, which is
// sooner than Raft's timers would.
type LeaderWatcher interface {
	// LeaderHeard means that a new link has carried the leader's first message.
	LeaderHeard()
	// LeaderLost means that the leader of term is silent, or cannot be reached.
	LeaderLost(term uint64, leader string)
	// LeaderWaiting passes on how long the leader says it has been unable to commit.
	LeaderWaiting(term uint64, leader string, commitWait time.Duration)
}

// Manager keeps one node in a session with whichever node leads. It is safe for
// concurrent use.
type Manager struct {
	repliedBytes int // since the applier, which alone uses it, last looked at the heap

	cfg    *Config
	origin *origin
	leader atomic.Pointer[Leader] // nil unless this node leads
	// version is a copy of the machine's, whose lock a long command may hold.
	version atomic.Int64
}

// NewManager returns a manager whose clients wait until [Manager.Run] finds a leader.
func NewManager(cfg Config) *Manager {
	m := &Manager{cfg: &cfg, origin: newOrigin(cfg.RequestTimeout, cfg.Budget, cfg.Logger, cfg.Committed)}
	m.noteVersion()
	return m
}

// Version returns the version that this node's state has reached.
func (m *Manager) Version() int { return int(m.version.Load()) }

func (m *Manager) noteVersion() {
	if m.version.Store(int64(m.cfg.Machine.ActiveVersion())); m.Version() >= fsm.PubSubVersion {
		m.origin.reportSubscribers()
	}
}

// checkVersion keeps a command of a later version out of the log, where it would stop an older node.
func (m *Manager) checkVersion(run *fsm.Run) error {
	if m.Version() == fsm.Version {
		return nil
	}
	if err := m.cfg.RequireVersion(run.MinVersion()); err != nil {
		return fmt.Errorf("%w: %w", ErrNotExecuted, err)
	}
	return nil
}

// NewClient returns a client for one connection. It needs no closing.
func (m *Manager) NewClient() *Client {
	c := m.origin.newClient()
	c.check = m.checkVersion
	return c
}

// Connected reports whether a command sent now would reach a leader.
func (m *Manager) Connected() bool {
	m.origin.mu.Lock()
	defer m.origin.mu.Unlock()
	return m.origin.session.send != nil
}

// Drain waits until the elements popped for clients that have left are back in their lists.
func (m *Manager) Drain(ctx context.Context) { m.origin.drain(ctx) }

// Run opens one session after another, until ctx ends.
func (m *Manager) Run(ctx context.Context, watcher LeaderWatcher) {
	var sweeper sync.WaitGroup
	defer sweeper.Wait()
	sweeper.Go(func() { wait.Every(ctx, sweepInterval, m.sweep) })

	raft := m.cfg.Raft
	var retry wait.Backoff
	for {
		changed := raft.LeaderChanged()
		var err error
		if l := m.leader.Load(); l != nil {
			err = m.localSession(l)
		} else if leader, term := raft.Leader(); leader.Member != "" && leader.Member != raft.Self().Member {
			var heard bool
			heard, err = m.remoteSession(ctx, leader, term, watcher)
			if heard {
				retry = wait.Backoff{}
			}
			// A leader may close a link and live. One that is silent, or
			// cannot be reached again, is taken for lost.
			if !heard || isSilence(err) {
				watcher.LeaderLost(term, leader.Member)
			}
		}
		m.origin.lose()
		if err != nil {
			m.cfg.Logger.Debug("no session with the leader", "error", err)
		}
		if !retry.Pause(ctx, changed) {
			return
		}
	}
}

func (m *Manager) sweep() {
	now := time.Now()
	if m.origin.expire(now); m.origin.isolated(now) {
		m.cfg.Listener.Isolated()
	}
}

// resume moves the origin to a session that has just been opened.
func (m *Manager) resume(ctx context.Context, id uint64, send func(message)) error {
	if _, unsettled := m.origin.previous(); unsettled {
		if err := m.cfg.Raft.AwaitApplied(ctx, id); err != nil {
			return err
		}
	}
	m.origin.resume(id, send)
	return nil
}

// localSession runs a session on the leader itself until its term ends.
// Results of writes need no delivering: the origin sees them in the log.
func (m *Manager) localSession(l *Leader) error {
	previous, _ := m.origin.previous()
	id, err := l.openSession(previous)
	if err != nil {
		return err
	}
	h := l.newHost(id, func(reply message) { m.origin.receive(id, reply) })
	defer h.close()
	if err := m.resume(h.ctx, id, h.accept); err != nil {
		return err
	}
	<-h.ctx.Done()
	return nil
}

// remoteSession runs a session over a link until that fails or another term has
// a leader. That may be the same node, but the watcher would take what the link
// shows for news of the earlier term. heard reports whether the leader answered at all.
func (m *Manager) remoteSession(ctx context.Context, leader transport.Address, term uint64, watcher LeaderWatcher) (heard bool, err error) {
	raft := m.cfg.Raft
	var workers sync.WaitGroup
	defer workers.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	workers.Go(func() {
		_ = raft.AwaitLeader(ctx, func() bool {
			now, nowTerm := raft.Leader()
			return now.Member != "" && (now != leader || nowTerm != term)
		})
		cancel()
	})

	conn, err := m.dialLeader(ctx, leader, term, watcher)
	if err != nil {
		return false, err
	}
	l := newLink(ctx, m.cfg, conn, func() message { return message{kind: msgAlive} })
	defer l.close()
	previous, _ := m.origin.previous()
	l.send(message{kind: msgOpen, number: previous})

	var id uint64
	for {
		received, err := l.receive()
		if err != nil {
			return heard, err
		}
		if !heard {
			heard = true
			watcher.LeaderHeard()
		}
		switch received.kind {
		case msgProbe:
			l.send(message{kind: msgAlive, number: received.number, term: raft.Term()})
		case msgOpened:
			id = received.number
			workers.Go(func() { _ = m.resume(ctx, received.number, l.send) })
		case msgProgress:
			watcher.LeaderWaiting(term, leader.Member, time.Duration(received.term)*time.Millisecond)
			fallthrough
		default:
			m.origin.receive(id, received)
		}
	}
}

// dialLeader takes a leader that is slow to answer for lost, but goes on dialling.
// If the other followers keep that leader, this one must get through in the end.
func (m *Manager) dialLeader(ctx context.Context, leader transport.Address, term uint64, watcher LeaderWatcher) (*transport.Conn, error) {
	var doubt sync.WaitGroup
	defer doubt.Wait()
	dialling, done := context.WithCancel(ctx)
	defer done()
	doubt.Go(func() {
		if wait.Sleep(dialling, m.cfg.silenceLimit(), nil); dialling.Err() == nil {
			watcher.LeaderLost(term, leader.Member)
		}
	})
	return m.cfg.Port.DialWithin(ctx, m.cfg.ElectionTimeout, leader, transport.Session)
}
