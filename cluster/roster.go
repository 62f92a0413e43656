package cluster

import (
	"slices"
	"sync"
	"time"
)

// rosterInterval is how often a node asks the others how they are.
const rosterInterval = 2 * time.Second

// surveyTimeout is how long a member has to say how it is.
func (c Config) surveyTimeout() time.Duration { return min(c.ElectionTimeout/2, time.Second) }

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

// roster keeps each member's last report, so that describing the cluster never
// waits for the network.
type roster struct {
	changed signal

	mu      sync.Mutex        // guards reports
	reports map[string]polled // by member; the error is that of the last attempt
}

// Members describes the cluster, oldest member first. It needs no leader and no network.
func (n *Node) Members() []Member {
	leader, _ := n.leader()
	all := n.members()
	n.roster.mu.Lock()
	defer n.roster.mu.Unlock()
	described := make([]Member, len(all))
	for i, m := range all {
		last, self := n.roster.reports[m.Member], m.Member == n.self.Member
		if self {
			last = polled{report: report{Self: n.self.String(), Client: n.cfg.ClientAdvertise, Applied: n.applied.Load()}}
		}
		described[i] = Member{
			ID: nodeID(m.Member), PeerAddr: m.HostPort, ClientAddr: last.Client,
			Voter: m.voter, Leader: m.Member == leader.Member, Self: self,
			Reachable: last.Self != "" && last.err == nil, AppliedIndex: last.Applied,
		}
	}
	return described
}

// MembersChanged returns a channel that is closed once [Node.Members] may give
// another answer. Take it before calling that.
func (n *Node) MembersChanged() <-chan struct{} { return n.roster.changed.raised() }

// Survey is [Node.Members] after asking each of them afresh, which takes up to a second.
func (n *Node) Survey() []Member {
	n.refreshRoster()
	return n.Members()
}

func (n *Node) keepRoster() {
	for n.ctx.Err() == nil {
		moved := n.leaderMoved.raised()
		n.refreshRoster()
		rest(n.ctx, rosterInterval, moved)
	}
}

func (n *Node) refreshRoster() {
	others := slices.DeleteFunc(n.members(), func(m member) bool { return m.Member == n.self.Member })
	answers := n.poll(n.ctx, n.cfg.surveyTimeout(), others.addresses())

	defer n.roster.changed.raise()
	n.roster.mu.Lock()
	defer n.roster.mu.Unlock()
	reports := make(map[string]polled, len(others))
	for i, answer := range answers {
		if answer.err != nil {
			answer.report = n.roster.reports[others[i].Member].report
		}
		reports[others[i].Member] = answer
	}
	n.roster.reports = reports
}
