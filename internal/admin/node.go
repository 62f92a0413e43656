package admin

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/maintnotifications"

	"github.com/raftlist/raftlist/internal/wait"
)

const (
	// connectTimeout is for connecting and for PING, which a node does without the cluster.
	connectTimeout = 5 * time.Second
	// replyTimeout is far above any sensible --request-timeout, so that the node's
	// own account of a failure comes first.
	replyTimeout = time.Minute
	pingInterval = time.Second
)

// A node is a connection to one address, which has answered and accepted the credentials.
type node struct {
	addr  string
	redis *redis.Client
	// These are as of connecting, and empty if the node had none.
	cluster, leader string

	hung    atomic.Bool
	cancel  context.CancelFunc
	watcher sync.WaitGroup
}

// dial returns a node that is also closed when ctx ends.
func (t Target) dial(ctx context.Context, addr string) (*node, error) {
	ctx, cancel := context.WithCancel(ctx)
	n := &node{addr: addr, redis: t.newClient(ctx, addr), cancel: cancel}

	connecting, stop := context.WithTimeout(ctx, connectTimeout)
	defer stop()
	info, err := n.redis.Info(connecting, "raft").Result()
	switch {
	case err != nil:
		err = t.explainConnect(ctx, addr, err)
	case !strings.Contains(info, "raft_node_id:"):
		err = fmt.Errorf("--addr %s is a Redis server, not a raftlist node", addr)
	}
	if err != nil {
		n.close()
		return nil, err
	}
	n.cluster, n.leader = InfoField(info, "raft_cluster_id"), InfoField(info, "raft_leader_id")
	if len(t.Addrs) > 1 { // A lone node is worth waiting for.
		n.watcher.Go(func() { n.watch(ctx, t.newClient(ctx, addr)) })
	}
	return n, nil
}

// newClient returns a client that is closed when ctx ends: nothing else interrupts a read.
func (t Target) newClient(ctx context.Context, addr string) *redis.Client {
	client := redis.NewClient(&redis.Options{
		Addr: addr, Password: t.Password, TLSConfig: t.TLS,
		Protocol: 2, DisableIdentity: true,
		MaintNotificationsConfig: &maintnotifications.Config{Mode: maintnotifications.ModeDisabled},

		MaxRetries: -1, DialerRetries: 1,
		DialTimeout: connectTimeout, ReadTimeout: replyTimeout, WriteTimeout: replyTimeout, ContextTimeoutEnabled: true,
	})
	context.AfterFunc(ctx, func() { _ = client.Close() })
	return client
}

// watch ends the requests to a node that hangs. A request may rightly take
// long, so it is PING on a second connection that tells.
func (n *node) watch(ctx context.Context, pinger *redis.Client) {
	for wait.Sleep(ctx, pingInterval, nil); ctx.Err() == nil; wait.Sleep(ctx, pingInterval, nil) {
		pinging, stop := context.WithTimeout(ctx, connectTimeout)
		err := pinger.Ping(pinging).Err()
		if stop(); timedOut(err) {
			n.hung.Store(true)
			n.cancel()
		}
	}
}

func (n *node) close() {
	n.cancel()
	n.watcher.Wait()
}

// InfoField returns a field of a reply to INFO, or "" if it has none.
func InfoField(info, name string) string {
	_, rest, _ := strings.Cut("\n"+info, "\n"+name+":")
	value, _, _ := strings.Cut(rest, "\n")
	return strings.TrimSuffix(value, "\r")
}
