package server

import (
	"net"
	"slices"

	"github.com/raftlist/raftlist/cluster"
)

// An endpoint is a member, with its client address in the parts that replies give.
type endpoint struct {
	cluster.Member
	host, port string
}

// A topology is the cluster as this node sees it. It leaves out the members
// whose client addresses it has yet to learn.
type topology struct {
	endpoints []endpoint
	voters    voterCount
}

// A voterCount says how many members vote, and how many of those answer this node.
type voterCount struct{ all, reachable int }

func countVoters(members []cluster.Member) (v voterCount) {
	for _, m := range members {
		if m.Voter {
			v.all++
		}
		if m.Voter && m.Reachable {
			v.reachable++
		}
	}
	return v
}

func (v voterCount) quorum() int { return v.all/2 + 1 }

func (v voterCount) hasQuorum() bool { return v.reachable >= v.quorum() }

func (s *Server) topology() topology {
	members := s.node.Members()
	t := topology{voters: countVoters(members)}
	for _, m := range members {
		if host, port, err := net.SplitHostPort(m.ClientAddr); err == nil {
			t.endpoints = append(t.endpoints, endpoint{m, host, port})
		}
	}
	return t
}

func isLeader(e endpoint) bool { return e.Leader }
func isSelf(e endpoint) bool   { return e.Self }

func (t topology) find(wanted func(endpoint) bool) (endpoint, bool) {
	if i := slices.IndexFunc(t.endpoints, wanted); i >= 0 {
		return t.endpoints[i], true
	}
	return endpoint{}, false
}

func (t topology) except(unwanted func(endpoint) bool) []endpoint {
	return slices.DeleteFunc(slices.Clone(t.endpoints), unwanted)
}

// followers returns the reachable members other than this one, which leads.
func (t topology) followers() []endpoint {
	return t.except(func(e endpoint) bool { return e.Self || !e.Reachable })
}
