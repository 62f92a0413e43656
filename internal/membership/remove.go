package membership

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/raftlist/raftlist/internal/consensus"
	"github.com/raftlist/raftlist/internal/control"
	"github.com/raftlist/raftlist/transport"
)

// Named returns the members with an ID, and the others. There are two with one
// ID while a wiped node replaces its old self.
func Named(all consensus.Configuration, id string) (named, others consensus.Configuration, err error) {
	var ids []string
	for _, s := range all {
		ids = append(ids, consensus.NodeID(s.Member))
		if consensus.NodeID(s.Member) == id {
			named = append(named, s)
		} else {
			others = append(others, s)
		}
	}
	if !slices.Contains(ids, id) {
		err = fmt.Errorf("no member has the ID %.64q; the members are %s", id, strings.Join(ids, ", "))
	}
	return named, others, err
}

// Remove takes the member with this ID out of the cluster, unless those left
// would have no majority that is alive. If that is this node, it calls handOver
// instead and returns ErrNoLeader, so that the asker tries its successor.
func (l *Leader) Remove(ctx context.Context, id string, handOver func(candidates []transport.Address) error) error {
	if err := l.changing.Lock(ctx); err != nil {
		return err
	}
	defer l.changing.Unlock()

	leaving, staying, err := Named(l.cfg.Raft.Configuration(), id)
	if err != nil {
		return err
	}
	if err := l.CheckMajorityAmong(ctx, staying); err != nil {
		return fmt.Errorf("%s was not removed: %w", id, err)
	}
	if id == consensus.NodeID(l.cfg.Raft.Self().Member) {
		if err := handOver(staying.Voters()); err != nil {
			return fmt.Errorf("%s was not removed, since it could not stop leading: %w", id, err)
		}
		return control.ErrNoLeader
	}
	for _, s := range leaving {
		if err := l.cfg.Raft.Remove(ctx, s.Member); err != nil {
			return fmt.Errorf("%s may or may not have been removed; check the status: %w", id, err)
		}
		l.cfg.Logger.Info("removed a member", "member", s.Member)
	}
	return nil
}

// CheckMajorityAmong asks afresh. A change of members takes effect as soon as
// it is in the log, so one that no majority can commit would stop the cluster.
func (l *Leader) CheckMajorityAmong(ctx context.Context, next consensus.Configuration) error {
	if len(next.Voters()) == 0 {
		return errors.New("it is the only voter")
	}
	self := l.cfg.Raft.Self().Member
	others := next.Without(self).Voters()
	alive := map[string]bool{self: true}
	var missing []string
	for i, answer := range l.cfg.Peers.Poll(ctx, l.cfg.ElectionTimeout, others...) {
		member := others[i].Member
		if answer.Err == nil {
			l.sessions.AwaitLink(ctx, others[i])
		}
		if alive[member] = answer.Err == nil && !answer.Stopping && l.sessions.Linked(member); !alive[member] {
			missing = append(missing, consensus.NodeID(member))
		}
	}
	if !next.Majority(func(member string) bool { return alive[member] }) {
		return fmt.Errorf("the others would have no majority, with no answer from %s", strings.Join(missing, " or "))
	}
	return nil
}
