package admin

import (
	"context"
	"time"

	"github.com/redis/go-redis/v9"
)

const (
	// resendTimeout outlasts a failover or a restart, and is well within the five
	// minutes for which the cluster keeps an unfinished restore.
	resendTimeout = 2 * time.Minute
	resendPause   = 100 * time.Millisecond

	// ResendWindow is the longest that one call of [Client.Resend] can take.
	ResendWindow = resendTimeout + 2*replyTimeout
)

// Resend calls send until the cluster gives a definite answer, or resendTimeout has
// passed. It takes the nodes in turn. What it sends must be safe to run twice.
func (c *Client) Resend(ctx context.Context, send func() error) error {
	deadline := time.Now().Add(resendTimeout)
	for {
		err := send()
		if !IsOutage(err) {
			return err
		}
		c.progress.Show("waiting for the cluster: " + c.Explain(err).Error())
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(resendPause):
		}
		if time.Now().After(deadline) {
			return err
		}
		if len(c.target.Addrs) > 1 {
			c.switchTo(ctx, append(c.others(), c.node.addr), c.Explain(err))
		}
	}
}

// IsOutage reports whether err tells of an outage, not of the request.
func IsOutage(err error) bool {
	if isReply(err) {
		return redis.HasErrorPrefix(err, "LOADING") || redis.HasErrorPrefix(err, "UNKNOWN")
	}
	return err != nil
}
