package server

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/budget"
	"github.com/raftlist/raftlist/internal/resp"
)

const (
	// argumentBytes is what each argument of a request costs beyond its bytes, in
	// the slices that list them here and in the state machine.
	argumentBytes = 64

	// keptBuffer is the largest request buffer that outlives its request.
	keptBuffer = 1 << 20
)

var errEvicted = errors.New("it stalled while it held memory that other clients needed")

// A connMemory is what a connection has reserved of the node's budget, apart
// from the replies in its outbox.
type connMemory struct {
	reservation *budget.Reservation
	// waits ends a wait for room, when the connection is killed or the server stops.
	waits    context.Context
	endWaits context.CancelFunc

	copies    int64 // see [cluster.Node.RequestCopies]
	buffer    int   // the size that the request buffer may have
	arguments int   // of the request that the buffer grew for
	waiter    int   // the size of the command that is blocked
	replies   int64 // the cost of replies that have yet to reach the outbox
	refusal   error // why the request at the front is being skipped
}

// cost returns what to reserve with a request buffer of this size, and so many
// bytes about to join the transaction.
func (c *conn) cost(buffer, queueing int) int64 {
	m := &c.memory
	cost := m.replies + c.backup.cost()
	if size := max(buffer, m.waiter, c.pipe.run.Size(), c.tx.size()+queueing); size > budget.Small && !c.anonymous {
		cost += m.copies*int64(size) + argumentBytes*int64(m.arguments)
	}
	return cost
}

// settleMemory makes the reservation match what the connection holds now.
func (c *conn) settleMemory() { c.memory.reservation.Set(c.cost(c.memory.buffer, 0)) }

// awaitRoom reserves cost. If there is no room, the error is the budget's.
func (c *conn) awaitRoom(cost int64) error {
	return c.memory.reservation.Wait(c.memory.waits, cost)
}

// outOfMemory returns the text of the reply to a request that got no room.
func outOfMemory(what string, cause error) string {
	if errors.Is(cause, context.Canceled) {
		cause = budget.ErrBusy
	}
	return fmt.Sprintf("OOM %s: %v", what, cause)
}

// makeRoomToRead lets the request buffer take more input. If there is no room
// for the request at its front, it has that skipped and returns false.
func (c *conn) makeRoomToRead() bool {
	m := &c.memory
	if m.buffer > budget.Small && c.in.Buffered() == 0 && c.srv.budget.Scarce() {
		c.releaseBuffers()
	}
	if c.in.Buffered() < m.buffer {
		if size := c.in.Desired(); size > m.buffer && m.reservation.TrySpare(c.cost(size, 0)) {
			m.buffer = size
			c.noteTraffic(size) // Once idle, it gives the room back.
		}
		return true
	}
	size, arguments := c.in.Expected()
	m.arguments, m.copies = arguments, c.srv.node.RequestCopies()
	if m.refusal = c.awaitRoom(c.cost(size, 0)); m.refusal != nil {
		m.arguments = 0
		c.in.Skip()
		return false
	}
	m.buffer = size
	c.noteTraffic(size) // The wait for room was not the client's silence.
	return true
}

// makeRoomToReadAhead is makeRoomToRead behind a blocked command, where the
// connection must go on watching its socket and so cannot wait.
func (c *conn) makeRoomToReadAhead() bool {
	m := &c.memory
	if c.in.Buffered() < m.buffer {
		return true
	}
	size := min(2*m.buffer, c.srv.limits.blockedInput+1)
	if !m.reservation.Try(c.cost(size, 0)) {
		return false
	}
	m.buffer = size
	return true
}

// fill reads once from r, which may wait for the client.
func (c *conn) fill(r io.Reader) error {
	m, before := &c.memory, c.in.Buffered()
	if before == c.in.Capacity() {
		m.reservation.Working() // Growing the buffer may take a while.
	}
	c.in.MakeRoom(m.buffer)
	m.reservation.AwaitClient(0)
	err := c.in.FillRoom(r)
	m.reservation.AwaitClient(c.in.Buffered() - before)
	c.burst.received(c.in.Buffered() - before)
	return err
}

// releaseRequestBuffer must not be called while a request's arguments are in use.
func (c *conn) releaseRequestBuffer() {
	c.in.Release()
	c.memory.buffer, c.memory.arguments = max(budget.Small, c.in.Capacity()), 0
}

// submit has the cluster execute the first commands of run, and reserves room
// for their replies. Those of writes must be kept whatever they cost. Those of
// reads are dropped if there is no room, and asked for again once there is.
func (c *conn) submit(run *fsm.Run) (replies [][]byte, blocked bool, err error) {
	m := &c.memory
	for {
		if c.tx.size() <= budget.Small { // A transaction is held for as long as its client likes.
			m.reservation.Working()
		}
		if replies, blocked, err = c.client.Do(run); err != nil {
			return nil, false, err
		}
		if c.keepReplies(replies) {
			return replies, blocked, nil
		}
		if blocked || !run.ReadOnly() {
			c.settleMemory()
			return replies, blocked, nil
		}
		if replies = replies[:1]; c.keepReplies(replies) {
			return replies, false, nil
		}
		if refusal := c.awaitRoom(c.cost(m.buffer, 0)); refusal != nil {
			m.replies = 0
			return [][]byte{resp.AppendError(nil, outOfMemory("the reply was not sent", refusal))}, false, nil
		}
	}
}

// keepReplies adds replies to the connection's cost, and reports whether it could reserve that.
func (c *conn) keepReplies(replies [][]byte) bool {
	c.memory.replies = budget.ReplyCost(int64(sizeOf(replies, 0)))
	return c.memory.replies == 0 || c.memory.reservation.Try(c.cost(c.memory.buffer, 0))
}

// bulky wraps the handler of a command that changes nothing, and whose reply can
// be far larger than its request. Such replies are made one at a time.
func bulky(answer handler) handler {
	return func(c *conn, dst []byte, args [][]byte) []byte {
		c.srv.bulkyTurn.Lock()
		defer c.srv.bulkyTurn.Unlock()
		reply := answer(c, nil, args)
		cost := budget.ReplyCost(int64(len(reply)))
		if !c.memory.reservation.Try(c.cost(c.memory.buffer, 0) + cost) {
			return resp.AppendError(dst, outOfMemory("the reply was not sent", budget.ErrBusy))
		}
		c.memory.replies += cost
		return append(dst, reply...)
	}
}

// evict ends a connection for the sake of others. Any goroutine may call it.
func (c *conn) evict(reason error) {
	c.srv.evictionWarning.Log(c.srv.cfg.Logger, "closing a client because memory is short", c.sock, reason)
	c.kill()
}
