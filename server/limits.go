package server

import (
	"cmp"
	"math"
	"time"
)

const (
	defaultMaxClients        = 20_000
	defaultMaxTransaction    = 32 << 20
	defaultMaxBlockedInput   = 32 << 20
	defaultMaxPendingReplies = 256 << 20

	// anonymousReplies stands in for the limits on replies until a client has
	// given the password.
	anonymousReplies = 16 << 10
)

// limits bounds what one client can make the server hold.
type limits struct {
	transaction    int64         // bytes queued and watched
	blockedInput   int           // bytes received behind a blocked command
	pendingReplies int64         // unsent bytes above which nothing more executes
	stall          time.Duration // how long to wait for a client that reads nothing
	handshake      time.Duration // how long a client has to set up TLS
}

func newLimits(cfg Config) limits {
	return limits{
		transaction:    cmp.Or(cfg.MaxTransaction, defaultMaxTransaction),
		blockedInput:   int(min(cmp.Or(cfg.MaxBlockedInput, defaultMaxBlockedInput), math.MaxInt)),
		pendingReplies: cmp.Or(cfg.MaxPendingReplies, defaultMaxPendingReplies),
		stall:          30 * time.Second,
		handshake:      10 * time.Second,
	}
}

// gatherLimit is the size of requests and replies at which a pipeline executes.
func (c *conn) gatherLimit() int {
	if c.anonymous {
		return anonymousReplies
	}
	return min(maxPipeline, 4*c.memory.buffer)
}

// throttle waits while the client is too far behind with its replies. It comes
// before more are produced, so that one reply above the limit still passes.
func (c *conn) throttle() error {
	backlog := c.srv.limits.pendingReplies
	if c.anonymous {
		backlog = min(backlog, anonymousReplies)
	}
	return c.out.DrainTo(backlog, c.srv.limits.stall)
}
