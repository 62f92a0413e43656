package cluster

import "github.com/raftlist/raftlist/internal/session"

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
