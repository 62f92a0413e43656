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
	endpoints         []endpoint
	voters, reachable int // the latter counts voters only
}

func (s *Server) topology() (t topology) {
	for _, m := range s.node.Members() {
		if host, port, err := net.SplitHostPort(m.ClientAddr); err == nil {
			t.endpoints = append(t.endpoints, endpoint{m, host, port})
		}
		if m.Voter {
			t.voters++
		}
		if m.Voter && m.Reachable {
			t.reachable++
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

func (t topology) quorum() int { return t.voters/2 + 1 }

// followers returns the reachable members other than this one, which leads.
func (t topology) followers() []endpoint {
	return t.except(func(e endpoint) bool { return e.Self || !e.Reachable })
}
