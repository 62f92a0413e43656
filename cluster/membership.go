package cluster

import (
	"context"
	"fmt"
	"slices"

	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/transport"
)

// admit adds a node as a non-voter. Raft would give a voter its vote at once,
// with an empty log.
func (r *reign) admit(ctx context.Context, node transport.Address) error {
	n := r.node
	n.membershipMu.Lock()
	defer n.membershipMu.Unlock()

	if err := r.checkIDIsFree(ctx, node); err != nil {
		return err
	}
	if err := r.checkReachable(ctx, node); err != nil {
		return err
	}
	err := n.await(ctx, n.raft.AddNonvoter(raft.ServerID(node.Member), serverAddress(node), 0, controlTimeout))
	if err == nil {
		n.log.Info("admitted a new member, which votes once it has caught up", "member", node.Member, "address", node.HostPort)
	}
	return err
}

func (r *reign) checkReachable(ctx context.Context, node transport.Address) error {
	if answer := r.node.poll(ctx, r.node.cfg.ElectionTimeout, []transport.Address{node})[0]; answer.err != nil {
		return fmt.Errorf("the leader cannot reach this node at %s (--peer-advertise): %w", node.HostPort, withoutLocalAddress(answer.err))
	}
	return nil
}

// checkIDIsFree lets a wiped node replace its old self. A second node that was
// given the same --id by mistake must not evict a live one. It is turned away
// for good, or it would get in as soon as the first restarted.
func (r *reign) checkIDIsFree(ctx context.Context, node transport.Address) error {
	n, id := r.node, nodeID(node.Member)
	for _, m := range n.members() {
		switch {
		case nodeID(m.Member) != id || m.Member == node.Member:
		case m.Member == n.self.Member || n.poll(ctx, n.cfg.ElectionTimeout, []transport.Address{m.Address})[0].err == nil:
			return finalError(fmt.Sprintf("a live member at %s already has --id %q; give this node another", m.HostPort, id))
		case r.linked(m.Member):
			return fmt.Errorf("the member at %s with --id %q has only just fallen silent", m.HostPort, id)
		}
	}
	return nil
}

// tendMembers promotes non-voters that have caught up, and removes the members
// that wiped nodes used to be.
func (r *reign) tendMembers() {
	n := r.node
	goal := n.raft.LastIndex()
	every(r.ctx, n.cfg.pingInterval(), func() {
		if err := r.tendOneMember(goal); err != nil {
			n.log.Debug("put off a change of members", "error", err)
		}
		goal = n.raft.LastIndex()
	})
}

// tendOneMember makes at most one change. A member that has the log up to goal
// counts as caught up.
func (r *reign) tendOneMember(goal uint64) error {
	n := r.node
	n.membershipMu.Lock()
	defer n.membershipMu.Unlock()

	all := n.members()
	for i, m := range all {
		replaced := slices.ContainsFunc(all[i+1:], func(later member) bool {
			return nodeID(later.Member) == nodeID(m.Member) && (later.voter || !m.voter)
		})
		switch {
		case replaced && m.Member != n.self.Member:
			n.log.Info("removing a member that has been replaced", "member", m.Member)
			return n.await(r.ctx, n.raft.RemoveServer(m.serverID(), 0, controlTimeout))
		case !m.voter && r.linked(m.Member) && n.wire.match(m.Member, r.term) >= goal:
			n.log.Info("promoting a member that has caught up", "member", m.Member)
			return n.await(r.ctx, n.raft.AddVoter(m.serverID(), serverAddress(m.Address), 0, controlTimeout))
		}
	}
	return nil
}
