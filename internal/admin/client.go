// Package admin does what the operator's subcommands do: it shows a cluster's
// status, changes its members, and backs up, restores and recovers its data.
// Results go to standard output, and errors are worded for an operator.
package admin

import (
	"context"
	"crypto/tls"
	"fmt"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/maintnotifications"
)

const (
	// connectTimeout is for connecting, which a node does without the cluster.
	connectTimeout = 5 * time.Second
	// replyTimeout is far above any sensible --request-timeout, so that the node's
	// own account of a failure comes first.
	replyTimeout = time.Minute
)

// A Target says how to reach a cluster.
type Target struct {
	Addr     string
	Password string
	// PasswordFile is where Password came from, for messages.
	PasswordFile string
	TLS          *tls.Config // Nil without TLS.
}

// A Request is a command as go-redis takes it.
type Request []any

// A Client is a connection to a node that has answered and accepted the
// credentials. It speaks RESP2, waits replyTimeout for a reply, and resends
// nothing by itself. Pass its errors through [Client.Explain].
type Client struct {
	target Target
	redis  *redis.Client
}

// Connect returns a client, which is also closed when ctx ends.
func Connect(ctx context.Context, t Target) (*Client, error) {
	c := &Client{target: t, redis: redis.NewClient(t.options())}
	// Nothing else interrupts a read.
	context.AfterFunc(ctx, c.Close)

	connecting, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	info, err := c.redis.Info(connecting, "raft").Result()
	switch {
	case err != nil:
		err = t.explainConnect(ctx, err)
	case !strings.Contains(info, "raft_node_id:"):
		err = fmt.Errorf("--addr %s is a Redis server, not a raftlist node", t.Addr)
	default:
		return c, nil
	}
	c.Close()
	return nil, err
}

func (t Target) options() *redis.Options {
	return &redis.Options{
		Addr: t.Addr, Password: t.Password, TLSConfig: t.TLS,
		Protocol: 2, DisableIdentity: true,
		MaintNotificationsConfig: &maintnotifications.Config{Mode: maintnotifications.ModeDisabled},

		MaxRetries: -1, DialerRetries: 1,
		DialTimeout: connectTimeout, ReadTimeout: replyTimeout, WriteTimeout: replyTimeout, ContextTimeoutEnabled: true,
	}
}

// Close has nothing to report, since callers wait for every reply.
func (c *Client) Close() { _ = c.redis.Close() }

// Do sends one request.
func (c *Client) Do(ctx context.Context, r Request) *redis.Cmd { return c.redis.Do(ctx, r...) }

// Pipeline sends requests on one connection. It returns their replies, and the
// first error among them.
func (c *Client) Pipeline(ctx context.Context, requests ...Request) ([]*redis.Cmd, error) {
	replies := make([]*redis.Cmd, len(requests))
	_, err := c.redis.Pipelined(ctx, func(p redis.Pipeliner) error {
		for i, r := range requests {
			replies[i] = p.Do(ctx, r...)
		}
		return nil
	})
	return replies, err
}
