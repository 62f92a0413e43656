package cluster

import (
	"slices"

	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/transport"
)

type member struct {
	transport.Address
	voter bool
}

func (m member) serverID() raft.ServerID { return raft.ServerID(m.Member) }

func serverAddress(a transport.Address) raft.ServerAddress { return raft.ServerAddress(a.String()) }

// members is a Raft configuration, oldest member first.
type members []member

// members returns the latest configuration in this node's log.
func (n *Node) members() members {
	servers := n.raft.GetConfiguration().Configuration().Servers
	all := make(members, len(servers))
	for i, s := range servers {
		all[i] = member{transport.ParseAddress(string(s.Address)), s.Suffrage == raft.Voter}
	}
	return all
}

func (ms members) find(id string) (member, bool) {
	i := slices.IndexFunc(ms, func(m member) bool { return m.Member == id })
	if i < 0 {
		return member{}, false
	}
	return ms[i], true
}

func (ms members) addresses() []transport.Address {
	addresses := make([]transport.Address, len(ms))
	for i, m := range ms {
		addresses[i] = m.Address
	}
	return addresses
}

func (ms members) voters() (voters []transport.Address) {
	for _, m := range ms {
		if m.voter {
			voters = append(voters, m.Address)
		}
	}
	return voters
}

// votersExcept returns the voters other than the given members.
func (ms members) votersExcept(ids ...string) []transport.Address {
	return slices.DeleteFunc(ms.voters(), func(a transport.Address) bool { return slices.Contains(ids, a.Member) })
}

// majority reports whether more than half of the voters agree.
func (ms members) majority(agrees func(member string) bool) bool {
	lead := 0
	for _, m := range ms {
		switch {
		case !m.voter:
		case agrees(m.Member):
			lead++
		default:
			lead--
		}
	}
	return lead > 0
}
