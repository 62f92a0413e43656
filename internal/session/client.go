package session

import (
	"errors"

	"github.com/raftlist/raftlist/fsm"
)

var (
	// ErrNotExecuted means that the commands did not run and never will.
	ErrNotExecuted = errors.New("no leader answered in time; the command was not executed")
	// ErrInDoubt means that the commands may have run, or may yet, at most once.
	ErrInDoubt = errors.New("no leader confirmed the command in time; it may or may not have been executed")
)

// Client executes the commands of one connection, in order.
type Client struct {
	origin  *origin
	check   func(*fsm.Run) error // may refuse a run before it is sent; may be nil
	answers chan answer
	wakes   chan Wake
	waiter  *call // the last call that blocked

	promptness promptness // guarded by the origin's lock
}

// Wake ends a blocked command. With neither field set, it was cancelled.
type Wake struct {
	Reply []byte
	Err   error
}

// answer is what Do returns.
type answer struct {
	replies [][]byte
	blocked bool
	err     error
}

func (o *origin) newClient() *Client {
	return &Client{origin: o, answers: make(chan answer, 1), wakes: make(chan Wake, 1)}
}

// Do executes the first commands of run, at least one, and returns their
// replies within the request timeout, unless the leader is busy with a long read. The caller submits the rest again.
//
// If blocked is true, the command after the last reply is waiting, and the
// caller must receive from [Client.Woken] before it goes on. An error is
// [ErrNotExecuted] or [ErrInDoubt], and covers the whole run.
func (c *Client) Do(run *fsm.Run) (replies [][]byte, blocked bool, err error) {
	if c.check != nil {
		if err := c.check(run); err != nil {
			return nil, false, err
		}
	}
	call := &call{client: c, run: run}
	c.origin.submit(call)
	a := <-c.answers
	if a.blocked {
		c.waiter = call
	}
	return a.replies, a.blocked, a.err
}

// Woken delivers exactly one Wake for each command that blocked. A waiter
// outlasts failovers; it fails only if no leader is found for the request timeout.
func (c *Client) Woken() <-chan Wake { return c.wakes }

// Cancel asks to end the blocked command. Its Wake follows within the request
// timeout, and still carries a reply if a push reached the log first.
func (c *Client) Cancel() { c.origin.cancel(c.waiter) }

// GiveBack returns the elements in a Wake's reply to their list, because the
// connection has gone. It does not wait.
func (c *Client) GiveBack(reply []byte) {
	c.origin.mu.Lock()
	defer c.origin.mu.Unlock()
	c.origin.giveBack(*c.waiter.run, reply)
	c.origin.dispatch()
}
