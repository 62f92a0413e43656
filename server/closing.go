package server

import (
	"errors"
	"io"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/internal/resp"
	"github.com/raftlist/raftlist/internal/wire"
)

const (
	// After a refusal, requests already on their way are refused too, until
	// the client pauses for refusalPause or refusalWindow is over.
	refusalPause  = 10 * time.Millisecond
	refusalWindow = 250 * time.Millisecond
)

// A refusal ends a connection whose remaining requests were certainly not
// executed. Its text is the reply to each of them. It starts with LOADING
// because clients retry that error and workers survive it.
type refusal string

func (r refusal) Error() string { return string(r) }

const (
	errNoLeader     refusal = "LOADING the command was not executed: no leader could be reached in time"
	errShuttingDown refusal = "LOADING the command was not executed: this node is shutting down"
	errAfterDoubt   refusal = "LOADING the command was not executed: the outcome of an earlier one is in doubt"
	errBlockedInput refusal = "LOADING the command was not executed: too much input was sent behind a blocking command"
)

// inDoubt must hold none of the error names that clients retry on. Some look
// for them anywhere in the text, and a retry could apply a write twice.
const inDoubt = "UNKNOWN the command may or may not have been executed: no leader confirmed it in time"

func isRefusal(err error) bool {
	_, ok := errors.AsType[refusal](err)
	return ok
}

// appendRefusal answers one request with cause, if that is a refusal. Any other
// cause leaves nobody to answer.
func (c *conn) appendRefusal(cause error) {
	if r, ok := errors.AsType[refusal](cause); ok {
		c.appendError(string(r))
	}
}

// appendError answers one request with an error, bypassing the pipeline.
func (c *conn) appendError(text string) {
	start := len(c.out.Buf)
	c.out.Buf = resp.AppendError(c.out.Buf, text)
	c.srv.stats.NoteReply(c.out.Buf[start:])
}

// fail handles the cluster's error for the next n data commands, and returns
// the refusal for the requests that it leaves unanswered. Only an error that
// promises that nothing ran is reported as such.
func (c *conn) fail(n int, err error) error {
	if errors.Is(err, cluster.ErrNotExecuted) {
		return errNoLeader
	}
	for end := c.pipe.answered + n; c.pipe.answered < end; c.pipe.skip() {
		c.appendError(inDoubt)
	}
	return errAfterDoubt
}

// close sends the last replies and closes the socket.
func (c *conn) close(cause error) {
	log := c.srv.cfg.Logger
	switch {
	case errors.Is(cause, errHTTP):
		c.srv.httpWarning.Log(log, "closing a client; this port speaks only the Redis protocol", c.sock, cause)
	case errors.Is(cause, wire.ErrStalled), errors.Is(cause, errBlockedInput):
		log.Warn("closing a client at its limit", "client", c.sock.RemoteAddr().String(), "reason", cause)
	case !errors.Is(cause, io.EOF) && !errors.Is(cause, errQuit):
		log.Debug("closing a client", "client", c.sock.RemoteAddr().String(), "reason", hclog.Quote(cause.Error()))
	}
	idle := false
	if isRefusal(cause) {
		flushed := c.out.Flushed()
		c.refuseArrivals(cause)
		idle = c.out.Sent() == flushed && c.out.Flushed() == flushed && len(c.out.Buf) == 0 && c.in.Buffered() == 0
	}
	// An idle client has nothing unsent and nothing unread, so a shutdown need
	// not wait for it to notice.
	if !idle {
		c.out.Linger(c.srv.limits.stall)
	}
	c.out.Close()
	c.giveBackUnsent()
}

// refuseArrivals answers the complete requests that have arrived, so that their
// sender need not wonder whether they ran.
func (c *conn) refuseArrivals(cause error) {
	for end := time.Now().Add(refusalWindow); ; {
		args, err := c.in.Next()
		switch {
		case args != nil, errors.Is(err, resp.ErrSkipped):
			err = nil
			c.appendRefusal(cause)
			if len(c.out.Buf) >= c.gatherLimit() {
				err = errors.Join(c.flush(), c.throttle())
			}
		case err != nil, time.Now().After(end):
			return
		case c.in.Buffered() >= c.memory.buffer:
			c.in.Skip()
		default:
			_ = c.sock.SetReadDeadline(time.Now().Add(refusalPause))
			if err = c.fill(c.sock); wire.Interrupted(err) {
				// On a busy machine the deadline can pass before the read starts.
				err = c.fill(c.sock.Arrived())
			}
		}
		if err != nil {
			return
		}
	}
}
