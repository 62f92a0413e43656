// Package topology is the cluster as clients are told of it: which members can
// be dialled where, which leads, and whether a majority answers.
package topology

import (
	"net"
	"slices"

	"github.com/raftlist/raftlist/cluster"
)

// An Endpoint is a member, with its client address in the parts that replies give.
type Endpoint struct {
	cluster.Member
	Host, Port string
}

// A Topology is the cluster as one node sees it. It leaves out the members
// whose client addresses that node has yet to learn.
type Topology struct {
	Voters    Voters
	endpoints []Endpoint
}

// Of describes the given members.
func Of(members []cluster.Member) Topology {
	t := Topology{Voters: CountVoters(members)}
	for _, m := range members {
		if host, port, err := net.SplitHostPort(m.ClientAddr); err == nil {
			t.endpoints = append(t.endpoints, Endpoint{m, host, port})
		}
	}
	return t
}

// Leader returns the leader, if there is one.
func (t Topology) Leader() (Endpoint, bool) { return t.find(func(e Endpoint) bool { return e.Leader }) }

// Self returns this node, if it is a member.
func (t Topology) Self() (Endpoint, bool) { return t.find(func(e Endpoint) bool { return e.Self }) }

func (t Topology) find(wanted func(Endpoint) bool) (Endpoint, bool) {
	if i := slices.IndexFunc(t.endpoints, wanted); i >= 0 {
		return t.endpoints[i], true
	}
	return Endpoint{}, false
}

// Except returns the members that are not unwanted.
func (t Topology) Except(unwanted func(Endpoint) bool) []Endpoint {
	return slices.DeleteFunc(slices.Clone(t.endpoints), unwanted)
}

// Others returns every member but this node.
func (t Topology) Others() []Endpoint { return t.Except(func(e Endpoint) bool { return e.Self }) }

// Followers returns the reachable members other than this node, which leads.
func (t Topology) Followers() []Endpoint {
	return t.Except(func(e Endpoint) bool { return e.Self || !e.Reachable })
}

// Voters says how many members vote, and how many of those answer this node.
type Voters struct{ All, Reachable int }

// CountVoters counts every voter, whether or not its client address is known.
func CountVoters(members []cluster.Member) (v Voters) {
	for _, m := range members {
		if m.Voter {
			v.All++
		}
		if m.Voter && m.Reachable {
			v.Reachable++
		}
	}
	return v
}

// Quorum returns the size of a majority.
func (v Voters) Quorum() int { return v.All/2 + 1 }

// HasQuorum reports whether a majority answers.
func (v Voters) HasQuorum() bool { return v.Reachable >= v.Quorum() }
