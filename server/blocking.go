package server

import (
	"bytes"
	"io"
	"slices"
	"time"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/resp"
)

// A parcel is the reply to a blocked pop that the socket has not fully accepted.
// If it never does, the client cannot have the elements, and they go back.
type parcel struct {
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
		c.srv.count.noteReply(expired)
	}
	c.out.buf = p.appendAnswer(c.out.buf, expired)
	return c.flush()
}

// awaitWake sends the earlier replies and receives the waiter's one Wake. The
// error is a refusal if the server cut the wait short, and anything else if the
// client has gone. Either way a push may have won the race with the cancel.
func (c *conn) awaitWake(expiry <-chan time.Time) (wake cluster.Wake, unblockError bool, cause error) {
	w, unblocked := &wait{make(chan bool, 1), make(chan bool, 1)}, false
	c.waiting.Store(w)
	defer func() {
		c.waiting.Store(nil)
		w.cancelled <- unblocked && wake.Reply == nil && wake.Err == nil
	}()
	c.srv.count.blocked.Add(1)
	defer c.srv.count.blocked.Add(-1)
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
	}
	interruptRead(c.sock)
	<-watching

	if cause == nil {
		// The watcher may not have been scheduled since the client hung up.
		cause = c.readAhead(c.out.now)
	}
	if cause == nil && c.srv.isStopping() {
		cause = errShuttingDown
	}
	c.noteTraffic(c.in.Buffered())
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
		if err := c.in.Fill(r); interrupted(err) {
			return nil
		} else if err != nil {
			return err
		}
	}
	return errBlockedInput
}

// deliver sends the reply that a waiter was served, and keeps it as a parcel
// for as long as some of it is unsent.
func (c *conn) deliver(reply []byte) error {
	end := c.out.flushed + int64(len(c.out.buf)+len(reply))
	c.out.buf = c.pipe.appendAnswer(c.out.buf, reply)
	err := c.flush()
	if sent := c.forgetSentParcels(); sent < end {
		c.parcels = append(c.parcels, parcel{c.client, reply, end})
		c.client = c.srv.newClient() // The old one must go on remembering.
	}
	return err
}

// forgetSentParcels returns the number of bytes sent so far.
func (c *conn) forgetSentParcels() int64 {
	sent, _ := c.out.state()
	for len(c.parcels) > 0 && c.parcels[0].end <= sent {
		c.parcels[0], c.parcels = parcel{}, c.parcels[1:]
	}
	return sent
}

// returnParcels gives back what a closed connection did not send. The last
// popped goes back first, which restores the order of the list.
func (c *conn) returnParcels() {
	c.forgetSentParcels()
	for _, p := range slices.Backward(c.parcels) {
		p.client.GiveBack(p.reply)
	}
}
