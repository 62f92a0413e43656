package cluster

import (
	"cmp"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/raftlist/raftlist/internal/membership"
	"github.com/raftlist/raftlist/transport"
)

// Peer names a founding node and its peer address.
type Peer struct{ ID, Addr string }

// Config describes a node. Durations and sizes left at zero take defaults.
type Config struct {
	ID  string
	Dir string

	PeerListen      string
	PeerAdvertise   string // empty means the bound address
	ClientAdvertise string
	// SentinelAdvertise is empty unless the node has a port that is only a Sentinel.
	SentinelAdvertise string

	// PeerSecret and PeerTLS each keep strangers off the peer port. Every node
	// needs the same secret, or none, and all use TLS or none does.
	PeerSecret string
	PeerTLS    *transport.TLS
	// PeerSecrets, unless nil, takes the place of PeerSecret.
	PeerSecrets transport.Secrets

	// Peers, this node included, form a cluster together or, if one of them
	// already belongs to one, are asked to admit this node. Join is the peer
	// address of a member to ask instead. With neither, the node forms a
	// cluster alone.
	Peers []Peer
	Join  string

	// RequestTimeout is how long a command waits for a leader's answer.
	RequestTimeout time.Duration
	// ElectionTimeout is how long the leader may be silent before it is replaced.
	ElectionTimeout time.Duration

	// SnapshotAfter is the least log, in bytes, between two snapshots.
	SnapshotAfter int64
	// RetainEntries is how many entries are kept before the previous snapshot.
	RetainEntries uint64

	// MaxMemory is the size of the data, in bytes, past which commands that grow
	// it are refused while this node leads. Zero means no limit.
	MaxMemory int64
	// ScriptBudget is how many times the usual base budget a script has while
	// this node leads. Zero stands for 1.
	ScriptBudget int
	// Memory is how many bytes the whole process may use. What the data leaves of
	// it bounds the requests and replies in flight. Zero means no limit.
	Memory int64
	// OwnsProcess lets the node hold back large allocations anywhere in the process,
	// to keep that within Memory.
	OwnsProcess bool

	// Build names this node's software to the other members.
	Build string
	// HoldVersion keeps the cluster at its active version while this node runs.
	HoldVersion bool

	// Now is the clock that stamps entries while this node leads.
	Now    func() time.Time
	Logger hclog.Logger
	// Observer may be nil.
	Observer Observer
	// Fatal is told when the node cannot go on: it can no longer trust its
	// disk or its log, or the cluster has turned it away.
	Fatal func(error)

	// These two are for simulations. Network replaces TCP between the nodes, and
	// AroundWrite runs each write that Raft makes to the disk.
	Network     transport.Network
	AroundWrite func(write func() error) error
}

func (c Config) withDefaults() Config {
	c.RequestTimeout = cmp.Or(c.RequestTimeout, 2500*time.Millisecond)
	c.ElectionTimeout = cmp.Or(c.ElectionTimeout, time.Second)
	c.SnapshotAfter = cmp.Or(c.SnapshotAfter, 32<<20)
	c.RetainEntries = cmp.Or(c.RetainEntries, 1024)
	if c.Now == nil {
		c.Now = time.Now
	}
	if c.Logger == nil {
		c.Logger = hclog.NewNullLogger()
	}
	if c.Observer == nil {
		c.Observer = unobserved{}
	}
	if c.Fatal == nil {
		c.Fatal = func(err error) { panic(err) }
	}
	if c.AroundWrite == nil {
		c.AroundWrite = func(write func() error) error { return write() }
	}
	return c
}

// contacts returns the other nodes that Join and Peers name.
func (c Config) contacts() (contacts []membership.Contact) {
	if c.Join != "" {
		contacts = append(contacts, membership.Contact{Addr: c.Join})
	}
	for _, peer := range c.Peers {
		if peer.ID != c.ID {
			contacts = append(contacts, membership.Contact(peer))
		}
	}
	return contacts
}
