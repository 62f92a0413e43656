package membership

import (
	"context"
	"slices"
	"sync"

	"github.com/raftlist/raftlist/internal/consensus"
	"github.com/raftlist/raftlist/internal/wait"
)

// Run promotes non-voters that have caught up, removes the members that wiped
// nodes used to be, and raises the version once it can, until the term ends.
func (l *Leader) Run() {
	ctx := l.sessions.Context()
	var raising sync.WaitGroup
	defer raising.Wait()
	raising.Go(func() { l.raiseWhenAllHaveMoved(ctx) })

	goal := l.cfg.Raft.LastIndex()
	wait.Every(ctx, l.cfg.ElectionTimeout/6, func() {
		if err := l.changeMembers(ctx, goal); err != nil {
			l.cfg.Logger.Debug("put off a change of members", "error", err)
		}
		goal = l.cfg.Raft.LastIndex()
	})
}

// changeMembers deals with at most one non-voter. One that has the log up to
// goal counts as caught up.
func (l *Leader) changeMembers(ctx context.Context, goal uint64) error {
	if err := l.changing.Lock(ctx); err != nil {
		return err
	}
	defer l.changing.Unlock()

	raft := l.cfg.Raft
	all := raft.Configuration()
	for i, s := range all {
		sameID := func(other consensus.Server) bool { return consensus.NodeID(other.Member) == consensus.NodeID(s.Member) }
		earlier, later := slices.IndexFunc(all[:i], sameID), slices.IndexFunc(all[i+1:], sameID)
		switch {
		case s.Member == raft.Self().Member:
		case later >= 0 && (!s.Voter || all[i+1+later].Voter):
			// It was wiped before it had a vote, or an older release has promoted its successor.
			return l.removeReplaced(ctx, s)
		case s.Voter || !l.sessions.Linked(s.Member) || raft.Match(s.Member, l.sessions.Term()) < goal:
		case earlier >= 0:
			return l.replace(ctx, all[earlier], s)
		default:
			return l.promote(ctx, s)
		}
	}
	return nil
}

// replace removes before it promotes. With both listed as voters, a majority
// would take one more node than before, and the old one is dead.
func (l *Leader) replace(ctx context.Context, old, successor consensus.Server) error {
	if old.Member == l.cfg.Raft.Self().Member || l.sessions.Linked(old.Member) {
		l.cfg.Logger.Warn("removing a new member, since the one whose --id it took is alive", "member", successor.Member)
		return l.cfg.Raft.Remove(ctx, successor.Member)
	}
	if err := l.removeReplaced(ctx, old); err != nil {
		return err
	}
	return l.promote(ctx, successor)
}

func (l *Leader) removeReplaced(ctx context.Context, old consensus.Server) error {
	if err := l.CheckMajorityAmong(ctx, l.cfg.Raft.Configuration().Without(old.Member)); err != nil {
		return err
	}
	l.cfg.Logger.Info("removing a member that has been replaced", "member", old.Member)
	return l.cfg.Raft.Remove(ctx, old.Member)
}

func (l *Leader) promote(ctx context.Context, s consensus.Server) error {
	next := append(l.cfg.Raft.Configuration().Without(s.Member), consensus.Server{Address: s.Address, Voter: true})
	if err := l.CheckMajorityAmong(ctx, next); err != nil {
		return err
	}
	l.cfg.Logger.Info("promoting a member that has caught up", "member", s.Member)
	return l.cfg.Raft.Promote(ctx, s.Address)
}
