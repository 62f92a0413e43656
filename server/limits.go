package server

import (
	"cmp"
	"errors"
	"io"
	"math"
	"net"
	"sync"
	"time"

	"github.com/raftlist/raftlist/internal/connlimit"
	"github.com/raftlist/raftlist/internal/resp"
)

const (
	defaultMaxClients        = 20_000
	defaultMaxTransaction    = 32 << 20
	defaultMaxBlockedInput   = 32 << 20
	defaultMaxPendingReplies = 256 << 20

	// anonymousReplies stands in for the limits on replies until a client has
	// given the password.
	anonymousReplies = 16 << 10

	// turnAwayWithin is how long a surplus client has to read why it is not served.
	turnAwayWithin = 2 * time.Second

	// loginGrace is how long a client that has yet to finish its TLS handshake or
	// give the password keeps its place when another wants it.
	loginGrace = time.Second

	tooManyClients = "-ERR max number of clients reached\r\n"
)

var errFull = errors.New("the limit on clients is reached")

// limits bounds what clients can make the server hold.
type limits struct {
	clients        int
	surplus        int           // clients at once that are given time to read why they are not served
	transaction    int64         // bytes queued and watched
	blockedInput   int           // bytes received behind a blocked command
	pendingReplies int64         // unsent bytes above which nothing more executes
	stall          time.Duration // how long to wait for a client that reads nothing
	handshake      time.Duration // how long a client has to set up TLS
}

func newLimits(cfg Config) limits {
	shares := connlimit.ProcessShares()
	l := limits{
		surplus:        shares.Surplus,
		clients:        cmp.Or(cfg.MaxClients, defaultMaxClients),
		transaction:    cmp.Or(cfg.MaxTransaction, defaultMaxTransaction),
		blockedInput:   int(min(cmp.Or(cfg.MaxBlockedInput, defaultMaxBlockedInput), math.MaxInt)),
		pendingReplies: cmp.Or(cfg.MaxPendingReplies, defaultMaxPendingReplies),
		stall:          30 * time.Second,
		handshake:      10 * time.Second,
	}
	if shares.Clients < l.clients {
		cfg.Logger.Warn("the limit on open files allows fewer clients than --max-clients; raise it with ulimit -n",
			"open_files", shares.Files, "clients", shares.Clients)
		l.clients = shares.Clients
	}
	return l
}

// gatherLimit is the size of requests and replies at which a pipeline executes.
func (c *conn) gatherLimit() int {
	if c.anonymous {
		return anonymousReplies
	}
	return maxPipeline
}

// throttle waits while the client is too far behind with its replies. It comes
// before more are produced, so that one reply above the limit still passes.
func (c *conn) throttle() error {
	backlog := c.srv.limits.pendingReplies
	if c.anonymous {
		backlog = min(backlog, anonymousReplies)
	}
	return c.out.drainTo(backlog, c.srv.limits.stall)
}

// turnAway tells a surplus client why, and closes its socket. It does not wait.
func (s *Server) turnAway(sock net.Conn, owner *sync.WaitGroup) {
	s.count.rejected.Add(1)
	s.fullWarning.warn(s.cfg.Logger, "turning clients away; raise --max-clients or find what holds connections open",
		sock.RemoteAddr(), errFull)
	bare := beneath(sock)
	if s.turnedAway.Load() >= int64(s.limits.surplus) {
		_, _ = newImmediate(sock).writeSome([]byte(tooManyClients))
		_ = bare.Close()
		return
	}
	s.turnedAway.Add(1)
	owner.Go(func() {
		defer s.turnedAway.Add(-1)
		_ = sock.SetDeadline(time.Now().Add(turnAwayWithin))
		if _, err := io.WriteString(sock, tooManyClients); err == nil {
			// Closing with a request unread would reset the connection.
			closeWrite(bare)
			_, _ = io.CopyN(io.Discard, bare, resp.MaxRequest)
		}
		_ = bare.Close()
	})
}
