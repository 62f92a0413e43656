package cluster

import (
	"slices"
	"time"

	"github.com/raftlist/raftlist/internal/consensus"
)

// Health is what keeps a cluster from making progress, beyond members that are down.
type Health struct {
	// CommitWait is how long writes have waited at the leader to be
	// committed, now or within the last few seconds.
	CommitWait time.Duration
	// Stalled means that this has reached the election timeout.
	Stalled bool
	// FailedLinks are those between members that are known to be running.
	FailedLinks []Link
}

// Link is the direction in which one member opens connections to another.
type Link struct{ From, To string }

// Health is as fresh as [Node.Members], and needs no leader and no network.
func (n *Node) Health() (health Health) {
	if leader, _ := n.raft.Leader(); leader.Member == n.self.Member {
		_, health.CommitWait = n.raft.CommitWait()
	} else if record := n.reports.Of(leader.Member); record.Reachable() {
		health.CommitWait = time.Duration(record.CommitWaitMs) * time.Millisecond
	}
	health.Stalled = health.CommitWait >= n.cfg.ElectionTimeout

	all := n.raft.Configuration()
	for _, from := range all {
		record := n.record(from.Member)
		for _, to := range all {
			other := n.record(to.Member)
			if record.Reachable() && slices.Contains(record.Unreachable, to.Member) && (other.Reachable() || other.OneWay) {
				health.FailedLinks = append(health.FailedLinks, Link{consensus.NodeID(from.Member), consensus.NodeID(to.Member)})
			}
		}
	}
	return health
}
