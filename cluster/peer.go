package cluster

import (
	"context"
	"errors"
	"fmt"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/control"
	"github.com/raftlist/raftlist/internal/election"
	"github.com/raftlist/raftlist/internal/membership"
	"github.com/raftlist/raftlist/transport"
)

// servePeer gives a connection from another node to the part that it is for.
func (n *Node) servePeer(service transport.Service, conn *transport.Conn) {
	if service != transport.Session {
		control.Handler(n.handle).Serve(conn)
	} else if l := n.currentLeadership(); l != nil {
		l.sessions.Host(conn)
	}
}

func (n *Node) handle(asker transport.Address, req control.Request) (control.Report, error) {
	var err error
	if req.Op != control.OpReport {
		err = n.handleAsLeader(asker, req)
	}
	return n.report(), err
}

func (n *Node) report() control.Report {
	identity := n.store.Identity()
	leader, term := n.raft.Leader()
	report := control.Report{
		Self: n.self.String(), Cluster: identity.Cluster, Founders: identity.Founders,
		Client: n.cfg.ClientAdvertise, EntryVersion: fsm.Version,
		Leader: leader.String(), Term: term, LogEnd: n.raft.LogEnd(), Commit: n.raft.CommitIndex(), Applied: n.raft.AppliedIndex(),
	}
	n.elector.Describe(&report)
	return report
}

func (n *Node) handleAsLeader(asker transport.Address, req control.Request) error {
	l := n.currentLeadership()
	if l == nil {
		return ErrNoLeader
	}
	ctx, cancel := context.WithTimeout(l.sessions.Context(), control.Timeout*4/5) // Leaves time to answer.
	defer cancel()
	// A leader that is cut off must not put a change in its log, where it could
	// commit after the asker was told that it had failed.
	if req.Op != control.OpAnnounce && l.sessions.Confirm(ctx) != nil {
		return ErrNoLeader
	}
	switch req.Op {
	case control.OpAdmit:
		return l.members.Admit(ctx, asker)
	case control.OpAnnounce:
		return l.members.Announced(ctx, asker)
	case control.OpTransfer:
		return n.transfer(l, req.ID)
	case control.OpRemove:
		return l.members.Remove(ctx, req.ID, func(candidates []transport.Address) error {
			return n.elector.HandOver(n.ctx, l.sessions, candidates)
		})
	case control.OpConfirm:
		return nil
	default:
		return fmt.Errorf("unknown request %q", req.Op)
	}
}

func (n *Node) transfer(l *leadership, id string) error {
	all := n.raft.Configuration()
	switch id {
	case n.cfg.ID:
		return nil
	case "":
		return n.elector.HandOver(n.ctx, l.sessions, all.Without(n.self.Member).Voters())
	}
	named, _, err := membership.Named(all, id)
	if err != nil {
		return err
	}
	if err = n.elector.HandOver(n.ctx, l.sessions, named.Voters()); errors.Is(err, election.ErrNoSuccessor) {
		return fmt.Errorf("%s cannot lead: it is unreachable, stopping, not yet a voter, or has only just lost an election", id)
	}
	return err
}
