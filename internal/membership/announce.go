package membership

import (
	"context"

	"github.com/raftlist/raftlist/internal/control"
	"github.com/raftlist/raftlist/internal/wait"
	"github.com/raftlist/raftlist/transport"
)

// announce tells the leader where this node is, whenever it hears from none or
// is listed elsewhere. That is how a member changes its address, and how it
// learns that it has been removed.
func (m *Member) announce(ctx context.Context) {
	raft := m.cfg.Raft
	for ctx.Err() == nil {
		changed := raft.LeaderChanged()
		leader, _ := raft.Leader()
		if listed, _ := raft.Configuration().Find(raft.Self().Member); leader.Member == "" || listed.Address != raft.Self() {
			if _, err := m.cfg.Peers.Ask(ctx, m.FindLeader(ctx), control.Request{Op: control.OpAnnounce}); control.IsFinal(err) {
				close(m.removed)
				return
			}
		}
		wait.Sleep(ctx, reportInterval, changed)
	}
}

// FindLeader asks around if Raft knows of none. A node that has moved or been
// removed is sent nothing, so it has no other way to find out.
func (m *Member) FindLeader(ctx context.Context) transport.Address {
	raft := m.cfg.Raft
	if leader, _ := raft.Leader(); leader.Member != "" {
		return leader
	}
	addresses := append(m.contactAddresses(), raft.LocatedConfiguration().Without(raft.Self().Member).Voters()...)
	var latest control.Report
	for _, answer := range m.cfg.Peers.Poll(ctx, m.cfg.ElectionTimeout/2, addresses...) {
		if answer.Err == nil && answer.Cluster != "" {
			raft.NoteAddress(answer.Address())
			latest = control.Later(latest, answer.Report)
		}
	}
	return latest.LeaderAddress()
}
