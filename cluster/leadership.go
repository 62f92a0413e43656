package cluster

import (
	"github.com/raftlist/raftlist/internal/consensus"
	"github.com/raftlist/raftlist/internal/membership"
	"github.com/raftlist/raftlist/internal/session"
	"github.com/raftlist/raftlist/transport"
)

// leadership is the parts that exist only while this node leads, for one term.
type leadership struct {
	sessions *session.Leader
	members  *membership.Leader
}

// watchLeadership starts and ends each leadership, and logs the elections.
func (n *Node) watchLeadership() {
	var logged string
	var lastLed uint64 // the latest term known to have had a leader
	n.raft.WatchElections(n.ctx, func(leader transport.Address, term uint64) {
		n.setLeadership(leader.Member == n.self.Member, term)
		if leader.Member != "" && term > lastLed {
			lastLed = term
			n.cfg.Observer.Elected()
		}
		if leader.Member != logged {
			if logged = leader.Member; logged == "" {
				n.cfg.Logger.Info("no leader is known", "term", term)
			} else {
				n.cfg.Logger.Info("a leader was elected", "leader", consensus.NodeID(logged), "term", term)
			}
		}
		n.reports.Changed.Raise()
	}, n.elector.VoteRequested)
}

func (n *Node) setLeadership(leading bool, term uint64) {
	if l := n.leadership.Load(); l != nil && (!leading || l.sessions.Term() != term) {
		n.sessions.Follow()
		n.leadership.Store(nil)
	}
	if leading && n.leadership.Load() == nil {
		n.elector.LeaderHeard()
		sessions := n.sessions.Lead(n.ctx, term)
		l := &leadership{sessions: sessions, members: n.member.Lead(sessions)}
		n.leadership.Store(l)
		n.workers.Go(func() {
			l.members.RaiseNewCluster()
			l.sessions.Run()
		})
		n.workers.Go(l.members.Run)
	}
}

// currentLeadership returns nil unless this node leads. A follower can hear of
// an election before watchLeadership has, so this waits for that.
func (n *Node) currentLeadership() (l *leadership) {
	_ = n.raft.AwaitLeader(n.ctx, func() bool {
		l = n.leadership.Load()
		leader, _ := n.raft.Leader()
		return l != nil || leader.Member != n.self.Member
	})
	return l
}
