package membership

import (
	"context"
	"slices"

	"github.com/raftlist/raftlist/internal/consensus"
	"github.com/raftlist/raftlist/internal/wait"
)

// Run promotes non-voters that have caught up, and removes the members that
// wiped nodes used to be, until the term ends.
func (l *Leader) Run() {
	ctx := l.sessions.Context()
	goal := l.cfg.Raft.LastIndex()
	wait.Every(ctx, l.cfg.ElectionTimeout/6, func() {
		if err := l.changeOneMember(ctx, goal); err != nil {
			l.cfg.Logger.Debug("put off a change of members", "error", err)
		}
		goal = l.cfg.Raft.LastIndex()
	})
}

// changeOneMember makes at most one change. A member that has the log up to goal
// counts as caught up.
func (l *Leader) changeOneMember(ctx context.Context, goal uint64) error {
	if err := l.changing.Lock(ctx); err != nil {
		return err
	}
	defer l.changing.Unlock()

	raft := l.cfg.Raft
	all := raft.Configuration()
	for i, s := range all {
		replaced := slices.ContainsFunc(all[i+1:], func(later consensus.Server) bool {
			return consensus.NodeID(later.Member) == consensus.NodeID(s.Member) && (later.Voter || !s.Voter)
		})
		switch {
		case replaced && s.Member != raft.Self().Member:
			l.cfg.Logger.Info("removing a member that has been replaced", "member", s.Member)
			return raft.Remove(ctx, s.Member)
		case !s.Voter && l.sessions.Linked(s.Member) && raft.Match(s.Member, l.sessions.Term()) >= goal:
			l.cfg.Logger.Info("promoting a member that has caught up", "member", s.Member)
			return raft.Promote(ctx, s.Address)
		}
	}
	return nil
}
