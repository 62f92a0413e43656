package cluster

import (
	"cmp"
	"context"
	"slices"

	"github.com/raftlist/raftlist/transport"
)

// Removed returns a channel that is closed once this node has learnt that it is
// no longer a member. It should then be stopped.
func (n *Node) Removed() <-chan struct{} { return n.removed }

// announce tells the leader where this node is, whenever it hears from none or
// is listed elsewhere. That is how a member changes its address, and how it
// learns that it has been removed.
func (n *Node) announce() {
	for n.ctx.Err() == nil {
		moved := n.leaderMoved.raised()
		leader, _ := n.leader()
		listed, _ := n.members().find(n.self.Member)
		if n.store.Identity().Cluster != "" && (leader.Member == "" || listed.Address != n.self) {
			_, err := n.askLeader(n.ctx, n.findLeader(), controlRequest{Op: opAnnounce, Address: n.self.HostPort})
			if isFinal(err) {
				close(n.removed)
				return
			}
		}
		rest(n.ctx, rosterInterval, moved)
	}
}

// findLeader asks around if Raft knows of none. A node that has moved or been
// removed is sent nothing, so it has no other way to find out.
func (n *Node) findLeader() transport.Address {
	if leader, _ := n.leader(); leader.Member != "" {
		return leader
	}
	_, addresses := n.contacts()
	addresses = append(addresses, n.members().votersExcept(n.self.Member)...)
	var latest report
	for _, answer := range n.poll(n.ctx, n.cfg.ElectionTimeout/2, addresses) {
		if answer.err == nil && answer.Cluster != "" {
			n.wire.noteAddress(answer.address())
			latest = laterReport(latest, answer.report)
		}
	}
	return transport.ParseAddress(latest.Leader)
}

// laterReport returns the report more likely to name the present leader.
func laterReport(a, b report) report {
	return slices.MaxFunc([]report{a, b}, func(a, b report) int {
		return cmp.Or(cmp.Compare(a.Term, b.Term), cmp.Compare(a.Leader, b.Leader))
	})
}

// heed acts on a node's announcement.
func (r *reign) heed(ctx context.Context, node transport.Address) error {
	n := r.node
	if m, _ := n.members().find(node.Member); m.Address == node {
		return nil
	}
	n.membershipMu.Lock()
	defer n.membershipMu.Unlock()

	listed, isMember := n.members().find(node.Member)
	if !isMember {
		// Once a later entry commits, so has the configuration that lacks it.
		if err := n.await(ctx, r.propose(r.stamp().Tick())); err != nil {
			return err
		}
		if n.raft.CurrentTerm() != r.term {
			return ErrNoLeader
		}
		return finalError("this node has been removed")
	}
	if node != n.self {
		if err := r.checkReachable(ctx, node); err != nil {
			return err
		}
	}
	err := r.readdress(ctx, node)
	if err == nil && listed.HostPort != unknownAddress {
		n.log.Info("a member has a new address", "member", nodeID(node.Member), "address", node.HostPort)
	}
	return err
}
