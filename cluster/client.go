package cluster

import (
	"github.com/raftlist/raftlist/internal/budget"
	"github.com/raftlist/raftlist/internal/channels"
	"github.com/raftlist/raftlist/internal/pubsub"
	"github.com/raftlist/raftlist/internal/session"
)

var (
	// ErrNotExecuted means that the commands did not run and never will.
	ErrNotExecuted = session.ErrNotExecuted
	// ErrInDoubt means that the commands may have run, or may yet, at most once.
	ErrInDoubt = session.ErrInDoubt
)

type (
	// Client executes the commands of one connection, in order.
	Client = session.Client
	// Wake ends a blocked command. With neither field set, it was cancelled.
	Wake = session.Wake
)

// NewClient returns a client for one connection. It needs no closing.
func (n *Node) NewClient() *Client { return n.sessions.NewClient() }

// Budget returns the memory that this node's clients share for their requests and replies.
func (n *Node) Budget() *budget.Budget { return n.budget }

// RequestCopies returns how many times its size to reserve for a request. Every
// member may forward one like it at the same moment, and the leader holds them
// all, with two more copies of the one that it is committing.
func (n *Node) RequestCopies() int64 { return int64(max(3, len(n.raft.Configuration()))) + 2 }

// Subscriber is what one connection listens to.
type Subscriber = pubsub.Subscriber

// NewSubscriber returns a subscriber, which must be closed. If it falls behind by
// more than limit bytes, it loses its messages and abandoned is called, which must not block.
func (n *Node) NewSubscriber(limit int64, abandoned func(reason error)) *Subscriber {
	return n.hub.NewSubscriber(n.sessions, limit, abandoned)
}

// Subscribed returns how many different channels and patterns this node's clients
// subscribe to, apart from Sentinel's.
func (n *Node) Subscribed() (names, patterns int) {
	return n.hub.Len(channels.Channel), n.hub.Len(channels.Pattern)
}
