package transport

import "strings"

// Address says which member to dial and where.
type Address struct {
	// Member is the member expected there. Only Control may leave it empty,
	// to ask whoever answers.
	Member   string
	HostPort string
}

// ParseAddress is the inverse of [Address.String].
func ParseAddress(s string) Address {
	member, hostPort, found := strings.Cut(s, "@")
	if !found {
		return Address{HostPort: s}
	}
	return Address{Member: member, HostPort: hostPort}
}

// String gives the form kept in Raft's configuration. It includes the member
// because Raft tells a stream layer only the address, and because Raft refuses
// two members with one address, which a wiped node and its old self have.
func (a Address) String() string {
	if a.Member == "" {
		return a.HostPort
	}
	return a.Member + "@" + a.HostPort
}

// Network makes Address a net.Addr.
func (Address) Network() string { return "raftlist" }
