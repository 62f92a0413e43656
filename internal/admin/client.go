// Package admin does what the operator's subcommands do: it shows a cluster's
// status, changes its members, and backs up, restores and recovers its data.
// Results go to standard output, and errors are worded for an operator.
package admin

import (
	"context"
	"crypto/tls"
	"slices"

	"github.com/redis/go-redis/v9"

	"github.com/raftlist/raftlist/internal/terminal"
)

// A Target says how to reach a cluster.
type Target struct {
	Addrs    []string // Of its nodes, in the order to try them.
	Password string
	// PasswordFile is where Password came from, for messages.
	PasswordFile string
	TLS          *tls.Config // Nil without TLS.
}

// A Request is a command as go-redis takes it.
type Request []any

// A Client talks to a cluster through one node at a time. It speaks RESP2, and
// resends nothing by itself. Pass its errors through [Client.Explain].
type Client struct {
	target   Target
	progress *terminal.Progress
	node     *node
}

// Connect returns a client of the first node that answers and has a leader, or
// else of one that answers. Its requests are interrupted when ctx ends.
func Connect(ctx context.Context, t Target, progress *terminal.Progress) (*Client, error) {
	n, err := t.choose(ctx, t.Addrs, "", progress)
	if err != nil {
		return nil, err
	}
	return &Client{target: t, progress: progress, node: n}, nil
}

// Close has nothing to report, since callers wait for every reply.
func (c *Client) Close() { c.node.close() }

// Do sends one request.
func (c *Client) Do(ctx context.Context, r Request) *redis.Cmd { return c.node.redis.Do(ctx, r...) }

// Pipeline sends requests on one connection. It returns their replies, and the
// first error among them.
func (c *Client) Pipeline(ctx context.Context, requests ...Request) ([]*redis.Cmd, error) {
	replies := make([]*redis.Cmd, len(requests))
	_, err := c.node.redis.Pipelined(ctx, func(p redis.Pipeliner) error {
		for i, r := range requests {
			replies[i] = p.Do(ctx, r...)
		}
		return nil
	})
	return replies, err
}

// others returns the addresses of the other nodes, the next in turn first.
func (c *Client) others() []string {
	addrs := c.target.Addrs
	at := slices.Index(addrs, c.node.addr)
	return slices.Concat(addrs[at+1:], addrs[:at])
}

// switchTo leaves the present node, for a reason that it shows, if one of the
// given ones answers.
func (c *Client) switchTo(ctx context.Context, addrs []string, reason error) bool {
	if len(addrs) == 0 {
		return false
	}
	n, err := c.target.choose(ctx, addrs, c.node.cluster, c.progress)
	if err != nil {
		return false
	}
	if n.addr != c.node.addr {
		c.progress.Note("leaving " + c.node.addr + " for " + n.addr + ": " + reason.Error())
	}
	c.node.close()
	c.node = n
	return true
}

// throughAny calls try again through another node for as long as it returns an
// error and says that this is safe. Each node has one turn.
func (c *Client) throughAny(ctx context.Context, try func() (again bool, err error)) error {
	for untried := c.others(); ; {
		again, err := try()
		if err == nil || !again || !c.switchTo(ctx, untried, err) {
			return err
		}
		untried = slices.DeleteFunc(untried, func(addr string) bool { return addr == c.node.addr })
	}
}
