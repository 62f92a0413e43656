package membership

import (
	"context"
	"fmt"

	"github.com/raftlist/raftlist/internal/consensus"
	"github.com/raftlist/raftlist/internal/control"
	"github.com/raftlist/raftlist/internal/session"
	"github.com/raftlist/raftlist/internal/wait"
	"github.com/raftlist/raftlist/transport"
)

// UnknownAddress stands for a recovered node's address until the node starts
// and announces it.
const UnknownAddress = "unknown:0"

// Leader changes the members during one term of this node's leadership. It is
// safe for concurrent use.
type Leader struct {
	cfg      Config
	sessions *session.Leader
	changing wait.Mutex // makes reading and changing the configuration one step
}

// Lead returns the Leader for the term of sessions. The caller must call [Leader.Run].
func (m *Member) Lead(sessions *session.Leader) *Leader {
	return &Leader{cfg: m.cfg, sessions: sessions, changing: wait.NewMutex()}
}

// Admit adds a node as a non-voter. Raft would give a voter its vote at once,
// with an empty log.
func (l *Leader) Admit(ctx context.Context, node transport.Address) error {
	if err := l.changing.Lock(ctx); err != nil {
		return err
	}
	defer l.changing.Unlock()

	if err := l.checkIDIsFree(ctx, node); err != nil {
		return err
	}
	report, err := l.reach(ctx, node)
	if err != nil {
		return err
	}
	if err := l.checkVersion(report); err != nil {
		return err
	}
	if err = l.cfg.Raft.AddNonvoter(ctx, node); err == nil {
		l.cfg.Logger.Info("admitted a new member, which votes once it has caught up", "member", node.Member, "address", node.HostPort)
	}
	return err
}

func (l *Leader) ask(ctx context.Context, node transport.Address) control.Answer {
	return l.cfg.Peers.Poll(ctx, l.cfg.ElectionTimeout, node)[0]
}

func (l *Leader) reach(ctx context.Context, node transport.Address) (control.Report, error) {
	answer := l.ask(ctx, node)
	if answer.Err != nil {
		return answer.Report, fmt.Errorf("the leader cannot reach this node at %s (--peer-advertise): %w", node.HostPort, control.WithoutLocalAddress(answer.Err))
	}
	return answer.Report, nil
}

// checkIDIsFree lets a wiped node replace its old self. A second node that was
// given the same --id by mistake must not evict a live one. It is turned away
// for good, or it would get in as soon as the first restarted.
func (l *Leader) checkIDIsFree(ctx context.Context, node transport.Address) error {
	id := consensus.NodeID(node.Member)
	for _, s := range l.cfg.Raft.Configuration() {
		switch {
		case consensus.NodeID(s.Member) != id || s.Member == node.Member:
		case l.ask(ctx, s.Address).Err == nil:
			return control.FinalError(fmt.Sprintf("a live member at %s already has --id %q; give this node another", s.HostPort, id))
		case l.sessions.Linked(s.Member):
			return fmt.Errorf("the member at %s with --id %q has only just fallen silent", s.HostPort, id)
		}
	}
	return nil
}

// Announced records a member's address, or tells a node that it is no member.
func (l *Leader) Announced(ctx context.Context, node transport.Address) error {
	raft := l.cfg.Raft
	if listed, _ := raft.Configuration().Find(node.Member); listed.Address == node {
		return nil
	}
	if err := l.changing.Lock(ctx); err != nil {
		return err
	}
	defer l.changing.Unlock()

	listed, isMember := raft.Configuration().Find(node.Member)
	if isMember {
		if _, err := l.reach(ctx, node); err != nil {
			return err
		}
		raft.NoteAddress(node) // The next commit may need it.
	}
	// Once a later entry commits, so has the configuration.
	if err := l.sessions.Commit(ctx); err != nil {
		return err
	}
	if raft.Term() != l.sessions.Term() {
		return control.ErrNoLeader
	}
	if !isMember {
		return control.FinalError("this node has been removed")
	}
	err := raft.Readdress(ctx, node)
	if err == nil && listed.HostPort != UnknownAddress {
		l.cfg.Logger.Info("a member has a new address", "member", consensus.NodeID(node.Member), "address", node.HostPort)
	}
	return err
}
