package cluster

import (
	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/consensus"
	"github.com/raftlist/raftlist/internal/control"
	"github.com/raftlist/raftlist/internal/membership"
)

// Member is what a node knows of one member of its cluster, itself included.
type Member struct {
	ID       string
	PeerAddr string
	// ClientAddr is empty if the member has not answered since this node started.
	ClientAddr string
	// SentinelAddr is also empty if it has no port that is only a Sentinel.
	SentinelAddr string
	Voter        bool
	Leader       bool
	Self         bool
	// Reachable and AppliedIndex are as of this node's last question to it.
	Reachable    bool
	AppliedIndex uint64
	// Stuck means that it answers and is behind, but has applied nothing for some seconds.
	Stuck bool
	// SlowDisk means that its last write took an election timeout or more.
	SlowDisk bool

	// These three are from its last answer. Release 1 does not name its build.
	Build       string
	MaxVersion  int // the newest that its build knows
	HoldVersion bool
	// HoldsVersion says why it keeps the cluster from this build's version, if it does.
	HoldsVersion string
}

// Members describes the cluster, oldest member first. It needs no leader and no network.
func (n *Node) Members() []Member {
	leader, _ := n.raft.Leader()
	all := n.raft.Configuration()
	described := make([]Member, len(all))
	for i, s := range all {
		record := n.record(s.Member)
		described[i] = Member{
			ID: consensus.NodeID(s.Member), PeerAddr: s.HostPort, ClientAddr: record.Client, SentinelAddr: record.Sentinel,
			Voter: s.Voter, Leader: s.Member == leader.Member, Self: s.Member == n.self.Member,
			Reachable: record.Reachable(), AppliedIndex: record.Applied,
			Stuck: record.Stuck, SlowDisk: record.Reachable() && record.SlowDisk,
			Build: record.Build, MaxVersion: record.EntryVersion, HoldVersion: record.HoldVersion,
		}
		if n.Version() < fsm.Version {
			described[i].HoldsVersion = membership.HoldsVersion(record.Answer)
		}
	}
	return described
}

// record is what is known of a member. This node's own report is always fresh.
func (n *Node) record(member string) membership.Record {
	record := n.reports.Of(member)
	if member == n.self.Member {
		record.Answer = control.Answer{Report: n.reportWithoutLog()}
	}
	return record
}

// MembersChanged returns a channel that is closed once [Node.Members] may give
// another answer. Take it before calling that.
func (n *Node) MembersChanged() <-chan struct{} { return n.reports.Changed.Raised() }

// Survey is [Node.Members] after asking each of them afresh, which takes up to a second.
func (n *Node) Survey() []Member {
	n.reports.Refresh(n.ctx)
	return n.Members()
}
