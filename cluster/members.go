package cluster

import (
	"github.com/raftlist/raftlist/internal/consensus"
	"github.com/raftlist/raftlist/internal/control"
)

// Member is what a node knows of one member of its cluster, itself included.
type Member struct {
	ID       string
	PeerAddr string
	// ClientAddr is empty if the member has not answered since this node started.
	ClientAddr string
	Voter      bool
	Leader     bool
	Self       bool
	// Reachable and AppliedIndex are as of this node's last question to it.
	Reachable    bool
	AppliedIndex uint64
}

// Members describes the cluster, oldest member first. It needs no leader and no network.
func (n *Node) Members() []Member {
	leader, _ := n.raft.Leader()
	all := n.raft.Configuration()
	described := make([]Member, len(all))
	for i, s := range all {
		last, self := n.reports.Last(s.Member), s.Member == n.self.Member
		if self {
			last.Report = control.Report{Self: n.self.String(), Client: n.cfg.ClientAdvertise, Applied: n.raft.AppliedIndex()}
		}
		described[i] = Member{
			ID: consensus.NodeID(s.Member), PeerAddr: s.HostPort, ClientAddr: last.Client,
			Voter: s.Voter, Leader: s.Member == leader.Member, Self: self,
			Reachable: last.Self != "" && last.Err == nil, AppliedIndex: last.Applied,
		}
	}
	return described
}

// MembersChanged returns a channel that is closed once [Node.Members] may give
// another answer. Take it before calling that.
func (n *Node) MembersChanged() <-chan struct{} { return n.reports.Changed.Raised() }

// Survey is [Node.Members] after asking each of them afresh, which takes up to a second.
func (n *Node) Survey() []Member {
	n.reports.Refresh(n.ctx)
	return n.Members()
}
