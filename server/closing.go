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

	// These replace them once part of a pipeline may have run. A client that gets
	// no answer to the rest takes the connection for broken, and resends it all.
	pipelinePause  = 200 * time.Millisecond
	pipelineWindow = 5 * time.Second
)

// A refusal ends a connection whose remaining requests were certainly not
// executed. Its text is the reason.
type refusal string

func (r refusal) Error() string { return string(r) }

const (
	errNoLeader     refusal = "no leader could be reached in time"
	errShuttingDown refusal = "this node is shutting down"
	errAfterDoubt   refusal = "the outcome of an earlier one is in doubt"
	errBlockedInput refusal = "too much input was sent behind a blocking command"
)

// Clients retry on LOADING, and workers survive it. But redis-py then resends
// the whole pipeline, wherever in it the error stands.
//
// The other two must hold none of the error names that clients retry on. Some
// look for them anywhere in the text, and a retry could apply a write twice.
const (
	notExecuted = "LOADING the command was not executed: "
	ranInPart   = "UNKNOWN the pipeline may have run in part, though this command was not executed: "
	inDoubt     = "UNKNOWN the command may or may not have been executed: no leader confirmed it in time"
)

func isRefusal(err error) bool {
	_, ok := errors.AsType[refusal](err)
	return ok
}

// A burst is the requests that a client has sent without waiting for a reply,
// which is what its library resends. Nothing on the wire marks its end. It is
// taken to end when all that has arrived is answered, unless that looks like one
// piece of a longer pipeline and more follows within pipelinePause.
type burst struct {
	wrote  bool      // one of its writes has run, or may have
	endsAt time.Time // zero unless it ends then, for lack of input

	bytes, commands int // of the latest piece
}

func (b *burst) received(bytes int) {
	if bytes > 0 {
		b.settle()
		b.bytes += bytes
	}
}

// settle decides whether the burst has ended by now, for good.
func (b *burst) settle() (wrote bool) {
	if !b.endsAt.IsZero() {
		b.wrote, b.endsAt = time.Now().Before(b.endsAt), time.Time{}
	}
	return b.wrote
}

// answered says that no request is unanswered or incomplete. filled means that
// the last read had no room for more.
func (b *burst) answered(filled bool) {
	switch {
	case b.bytes == 0:
	case !b.wrote || !filled && (b.bytes < heavyTraffic || b.commands < 2):
		*b = burst{}
	case filled:
		b.endsAt = time.Now().Add(pipelinePause)
	default:
		*b = burst{wrote: true, endsAt: time.Now().Add(pipelinePause)}
	}
}

// appendRefusal answers one request with cause, if that is a refusal. Any other
// cause leaves nobody to answer.
func (c *conn) appendRefusal(cause error) {
	switch r, ok := errors.AsType[refusal](cause); {
	case !ok:
	case c.burst.settle():
		c.appendError(ranInPart + string(r))
	default:
		c.appendError(notExecuted + string(r))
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
	c.burst = burst{wrote: true, bytes: c.burst.bytes}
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
// sender need not wonder whether they ran. It leaves the last reply unflushed:
// a client that had all its replies would send more, only to be refused.
func (c *conn) refuseArrivals(cause error) {
	pause, window := refusalPause, refusalWindow
	if c.burst.settle() {
		pause, window = pipelinePause, pipelineWindow
	}
	if c.srv.isStopping() {
		window = min(window, shutdownGrace/2)
	}
	for end := time.Now().Add(window); ; {
		args, err := c.in.Next()
		switch {
		case args != nil, errors.Is(err, resp.ErrSkipped):
			err = nil
			if len(c.out.Buf) >= c.gatherLimit() {
				err = errors.Join(c.flush(), c.throttle())
			}
			c.appendRefusal(cause)
		case err != nil, time.Now().After(end):
			return
		case c.in.Buffered() >= c.memory.buffer:
			c.in.Skip()
		default:
			_ = c.sock.SetReadDeadline(time.Now().Add(pause))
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
