package server

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/resp"
	"github.com/raftlist/raftlist/internal/wire"
)

// An unsentReply is the reply to a blocked pop that the socket has not fully accepted.
// If it never does, the client cannot have the elements, and they go back.
type unsentReply struct {
	client executor // remembers the command that was served
	reply  []byte
	end    int64 // the offset in the output at which the reply ends
}

// block waits for the outcome of the next data command, which has become a
// waiter, and answers it.
func (c *conn) block(submitted time.Time) error {
	p := &c.pipe
	timeout, expired := p.run.Wait(p.answered)
	var expiry <-chan time.Time
	if timeout > 0 {
		timer := time.NewTimer(timeout - time.Since(submitted))
		defer timer.Stop()
		expiry = timer.C
	}
	waiter := p.run.Slice(p.answered, p.answered+1)
	c.memory.waiter = waiter.Size()
	defer func() { c.memory.waiter = 0 }()
	if p.answered+1 == p.commands && p.run.Size() >= heavyTraffic {
		// The wait may be long, and nothing is left to submit after it.
		expired = bytes.Clone(expired)
		p.run, p.slice = fsm.Run{}, fsm.Run{}
	}

	wake, unblockError, cause := c.awaitWake(expiry)
	switch {
	case cause != nil && !isRefusal(cause): // The client has gone.
		if wake.Reply != nil {
			c.client.GiveBack(wake.Reply)
		}
		return cause
	case wake.Err != nil:
		return c.fail(1, wake.Err)
	case wake.Reply != nil:
		return c.deliver(wake.Reply)
	case cause != nil:
		return cause
	case unblockError:
		expired = resp.AppendError(nil, "UNBLOCKED client unblocked via CLIENT UNBLOCK")
		c.srv.stats.NoteReply(expired)
	}
	c.out.Buf = p.appendAnswer(c.out.Buf, expired)
	return c.flush()
}

// awaitWake sends the earlier replies and receives the waiter's one Wake. The
// error is a refusal if the server cut the wait short, and anything else if the
// client has gone. Either way a push may have won the race with the cancel.
func (c *conn) awaitWake(expiry <-chan time.Time) (wake cluster.Wake, unblockError bool, cause error) {
	w, unblocked := &unblocker{make(chan bool, 1), make(chan bool, 1)}, false
	c.waiting.Store(w)
	defer func() {
		c.waiting.Store(nil)
		w.cancelled <- unblocked && wake.Reply == nil && wake.Err == nil
	}()
	c.srv.stats.Blocked.Add(1)
	defer c.srv.stats.Blocked.Add(-1)
	if err := c.flush(); err != nil {
		return c.cancel(), false, err
	}
	if !c.releaseAt.IsZero() {
		c.releaseBuffers()
	}

	watching := make(chan struct{})
	_ = c.sock.SetReadDeadline(time.Time{})
	go func() {
		defer close(watching)
		cause = c.readAhead(c.sock)
	}()

	var unsent error // why a subscriber's messages could not be sent meanwhile
	for waiting := true; waiting; {
		waiting = false
		select {
		case wake = <-c.client.Woken():
		case <-expiry:
			wake = c.cancel()
		case unblockError = <-w.unblock:
			wake, unblocked = c.cancel(), true
		case <-watching:
			wake = c.cancel()
		case <-c.srv.stopping:
			wake = c.cancel()
		case <-c.messagesReady():
			unsent = c.sendMessages()
			if waiting = unsent == nil; !waiting {
				wake = c.cancel()
			}
		}
	}
	c.sock.InterruptRead()
	<-watching

	if cause = cmp.Or(cause, unsent); cause == nil {
		// The watcher may not have been scheduled since the client hung up.
		cause = c.readAhead(c.sock.Arrived())
	}
	if cause == nil && c.srv.isStopping() {
		cause = errShuttingDown
	}
	c.noteTraffic(c.in.Buffered())
	c.memory.reservation.Working()
	return wake, unblockError, cause
}

func (c *conn) cancel() cluster.Wake {
	c.client.Cancel()
	return <-c.client.Woken()
}

// readAhead buffers input until it is interrupted, since only reading reveals a
// disconnect. At the limit the wait must end: a client that is no longer
// watched could leave unnoticed and still be served.
func (c *conn) readAhead(r io.Reader) error {
	for c.in.Buffered() <= c.srv.limits.blockedInput {
		if !c.makeRoomToReadAhead() {
			break
		}
		if err := c.fill(r); wire.Interrupted(err) {
			return nil
		} else if err != nil {
			return err
		}
	}
	return errBlockedInput
}

// deliver sends the reply that a waiter was served, and keeps it for as long
// as some of it is unsent.
func (c *conn) deliver(reply []byte) error {
	c.burst.wrote = true
	end := c.out.Flushed() + int64(len(c.out.Buf)+len(reply))
	c.out.Buf = c.pipe.appendAnswer(c.out.Buf, reply)
	err := c.flush()
	if sent := c.forgetSentReplies(); sent < end {
		c.unsent = append(c.unsent, unsentReply{c.client, reply, end})
		c.client = c.srv.newClient() // The old one must go on remembering.
	}
	return err
}

// forgetSentReplies returns the number of bytes sent so far.
func (c *conn) forgetSentReplies() int64 {
	sent := c.out.Sent()
	for len(c.unsent) > 0 && c.unsent[0].end <= sent {
		c.unsent[0], c.unsent = unsentReply{}, c.unsent[1:]
	}
	return sent
}

// giveBackUnsent gives back what a closed connection did not send. The last
// popped goes back first, which restores the order of the list.
func (c *conn) giveBackUnsent() {
	c.forgetSentReplies()
	for _, p := range slices.Backward(c.unsent) {
		p.client.GiveBack(p.reply)
	}
}

// An unblocker is the handle by which CLIENT UNBLOCK ends a blocked command. Whoever
// takes it out of conn.waiting may use it, once.
type unblocker struct {
	unblock   chan bool // takes whether the reply is to be an error
	cancelled chan bool // gives whether the command then ended without being served
}

// CLIENT UNBLOCK id [TIMEOUT|ERROR]
func clientUnblock(c *conn, dst []byte, args [][]byte) []byte {
	withError := len(args) == 4 && resp.IsWord(args[3], "error")
	id, ok := resp.ParseInt(args[2])
	switch {
	case len(args) > 4:
		return resp.AppendError(dst, fmt.Sprintf(
			"ERR unknown subcommand or wrong number of arguments for '%s'. Try CLIENT HELP.", args[1]))
	case len(args) == 4 && !withError && !resp.IsWord(args[3], "timeout"):
		return resp.AppendError(dst, "ERR CLIENT UNBLOCK reason should be TIMEOUT or ERROR")
	case !ok:
		return resp.AppendError(dst, notAnInteger)
	}
	if other := c.srv.client(id); other != nil {
		if w := other.waiting.Swap(nil); w != nil {
			if w.unblock <- withError; <-w.cancelled {
				return resp.AppendInt(dst, 1)
			}
		}
	}
	return resp.AppendInt(dst, 0)
}
