// Package membership decides who is in the cluster, and where. A [Member] forms
// or joins one and announces its address; a [Leader] admits, promotes and
// removes members, and raises the active version once all of them know a later
// one; [Reports] remembers how each of them last said it was.
package membership

import (
	"context"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/raftlist/raftlist/internal/consensus"
	"github.com/raftlist/raftlist/internal/control"
	"github.com/raftlist/raftlist/internal/store"
	"github.com/raftlist/raftlist/transport"
)

// A Contact is another node that the command line names.
type Contact struct {
	ID   string // empty for --join
	Addr string
}

// Config is what membership needs of its node.
type Config struct {
	Dir   string // of Store, for messages
	Store *store.Store
	Port  *transport.Port
	Raft  *consensus.Raft
	Peers *control.Client

	Contacts        []Contact
	ElectionTimeout time.Duration
	Logger          hclog.Logger
}

// Member is this node's own place in a cluster. It is safe for concurrent use.
type Member struct {
	cfg     Config
	removed chan struct{}
}

// NewMember may be called before Raft has started.
func NewMember(cfg Config) *Member { return &Member{cfg: cfg, removed: make(chan struct{})} }

// Run forms or joins a cluster if this node has none, and then keeps the leader
// informed of its address until ctx ends. An error means that the cluster has
// turned it away for good. It calls founded after founding a cluster.
func (m *Member) Run(ctx context.Context, founded func()) error {
	if err := m.enterCluster(ctx, founded); err != nil {
		return err
	}
	m.announce(ctx)
	return nil
}

// Removed returns a channel that is closed once this node has learnt that it is
// no longer a member.
func (m *Member) Removed() <-chan struct{} { return m.removed }

func (m *Member) contactAddresses() (addresses []transport.Address) {
	for _, contact := range m.cfg.Contacts {
		addresses = append(addresses, transport.Address{HostPort: contact.Addr})
	}
	return addresses
}
