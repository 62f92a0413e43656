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
	n.reports.Asked(asker)
	if req.Op == control.OpReport {
		return n.report(), nil
	}
	l := n.currentLeadership()
	if l == nil {
		return n.report(), ErrNoLeader
	}
	ctx, cancel := context.WithTimeout(l.sessions.Context(), control.Timeout*4/5) // Leaves time to answer.
	defer cancel()
	// A leader that is cut off must not put a change in its log, where it could
	// commit after the asker was told that it had failed.
	if req.Op != control.OpAnnounce && l.sessions.Confirm(ctx) != nil {
		return n.report(), ErrNoLeader
	}
	if req.Op == control.OpTransfer {
		return n.transfer(l, req.ID)
	}
	err := n.handleAsLeader(ctx, l, asker, req)
	return n.report(), err
}

func (n *Node) report() control.Report {
	report := n.reportWithoutLog()
	report.LogEnd = n.raft.LogEnd()
	return report
}

// reportWithoutLog never waits for the disk.
func (n *Node) reportWithoutLog() control.Report {
	identity := n.store.Identity()
	leader, term := n.raft.Leader()
	_, commitWait := n.raft.CommitWait()
	report := control.Report{
		Self: n.self.String(), Cluster: identity.Cluster, Founders: identity.Founders,
		Client: n.cfg.ClientAdvertise, Sentinel: n.cfg.SentinelAdvertise, Build: n.cfg.Build,
		EntryVersion: fsm.Version, ActiveVersion: n.sessions.Version(), HoldVersion: n.cfg.HoldVersion,
		Leader: leader.String(), Term: term, Commit: n.raft.CommitIndex(), Applied: n.raft.AppliedIndex(),
		CommitWaitMs: commitWait.Milliseconds(), SlowDisk: n.raft.DiskIsSlow(), Unreachable: n.reports.Unreachable(),
	}
	n.elector.Describe(&report)
	return report
}

func (n *Node) handleAsLeader(ctx context.Context, l *leadership, asker transport.Address, req control.Request) error {
	switch req.Op {
	case control.OpAdmit:
		return l.members.Admit(ctx, asker)
	case control.OpAnnounce:
		return l.members.Announced(ctx, asker)
	case control.OpRemove:
		return l.members.Remove(ctx, req.ID, func(candidates []transport.Address) error {
			_, err := n.elector.HandOver(n.ctx, l.sessions, candidates)
			return err
		})
	case control.OpConfirm:
		return nil
	default:
		return fmt.Errorf("unknown request %q", req.Op)
	}
}

// transfer returns a report that names the leader afterwards.
func (n *Node) transfer(l *leadership, id string) (report control.Report, err error) {
	if id == n.cfg.ID {
		return n.report(), nil
	}
	candidates := n.raft.Configuration().Without(n.self.Member)
	if id != "" {
		if candidates, _, err = membership.Named(n.raft.Configuration(), id); err != nil {
			return report, err
		}
	}
	report, err = n.elector.HandOver(n.ctx, l.sessions, candidates.Voters())
	switch _, commitWait := n.raft.CommitWait(); {
	case errors.Is(err, election.ErrNoSuccessor) && id != "":
		err = fmt.Errorf("%s cannot lead: it is unreachable, stopping, not yet a voter, has a slow disk, or has only just lost an election", id)
	case errors.Is(err, election.ErrBehind) && (commitWait >= n.cfg.ElectionTimeout/2 || l.sessions.Context().Err() != nil):
		// The followers are replacing this leader anyway. The asker tries again with the next.
		err = ErrNoLeader
	}
	return report, err
}
