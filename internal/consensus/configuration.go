package consensus

import (
	"slices"
	"strings"

	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/transport"
)

// MemberName joins a node's --id and the incarnation of its data directory,
// which tells a wiped node from its former self.
func MemberName(id, incarnation string) string { return id + "/" + incarnation }

// NodeID strips the incarnation from a member, leaving its --id.
func NodeID(member string) string {
	id, _, _ := strings.Cut(member, "/")
	return id
}

// Server is one member of a [Configuration].
type Server struct {
	transport.Address
	Voter bool
}

// Configuration lists the members, oldest first.
type Configuration []Server

// Configuration returns the latest in this member's log, committed or not.
func (r *Raft) Configuration() Configuration {
	return configurationOf(r.raft.GetConfiguration().Configuration())
}

func configurationOf(c raft.Configuration) Configuration {
	all := make(Configuration, len(c.Servers))
	for i, s := range c.Servers {
		all[i] = Server{transport.ParseAddress(string(s.Address)), s.Suffrage == raft.Voter}
	}
	return all
}

func serverAddress(a transport.Address) raft.ServerAddress { return raft.ServerAddress(a.String()) }

// Find returns the zero Server for one that is not listed.
func (c Configuration) Find(member string) (Server, bool) {
	i := slices.IndexFunc(c, func(s Server) bool { return s.Member == member })
	if i < 0 {
		return Server{}, false
	}
	return c[i], true
}

// Without returns a copy that lacks the given members.
func (c Configuration) Without(members ...string) Configuration {
	return slices.DeleteFunc(slices.Clone(c), func(s Server) bool { return slices.Contains(members, s.Member) })
}

// Addresses returns those of voters and non-voters alike.
func (c Configuration) Addresses() []transport.Address {
	addresses := make([]transport.Address, len(c))
	for i, s := range c {
		addresses[i] = s.Address
	}
	return addresses
}

// Voters returns the voters' addresses.
func (c Configuration) Voters() (voters []transport.Address) {
	for _, s := range c {
		if s.Voter {
			voters = append(voters, s.Address)
		}
	}
	return voters
}

// Majority reports whether more than half of the voters agree.
func (c Configuration) Majority(agrees func(member string) bool) bool {
	lead := 0
	for _, s := range c {
		switch {
		case !s.Voter:
		case agrees(s.Member):
			lead++
		default:
			lead--
		}
	}
	return lead > 0
}
