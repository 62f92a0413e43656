package chaos

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/raftlist/raftlist/internal/testcluster"
)

type command []string

type outcome int

const (
	done    outcome = iota
	inDoubt         // -UNKNOWN, or no reply: it may take effect at any later time.
	refused         // -LOADING: it must never take effect.
	outcomeCount
)

func (o outcome) String() string { return [...]string{"done", "in doubt", "refused"}[o] }

// An operation is one command, as its client saw it.
type operation struct {
	client         string
	command        command
	sent, answered time.Duration // Since the round began.
	outcome        outcome
	reply          string
}

func (op operation) String() string {
	return fmt.Sprintf("%10.6f %10.6f %s %q %v %.200q",
		op.sent.Seconds(), op.answered.Seconds(), op.client, op.command, op.outcome, op.reply)
}

// A client stays with one node, reconnects when it must, and never resends.
type client struct {
	round      *round
	name, addr string
	conn       *testcluster.Client // Nil between connections.
}

func (r *round) newClient(role string, node *testcluster.Node) *client {
	return &client{round: r, name: role + "@" + node.ID, addr: node.Addr}
}

// resident returns a client whose connection stays open between commands.
func (r *round) resident(role string, node *testcluster.Node) *client {
	c := r.newClient(role, node)
	r.t.Cleanup(c.hangUp)
	return c
}

func (c *client) connect() bool {
	if c.conn == nil {
		c.conn, _ = testcluster.TryDial(c.round.t, c.addr) // Its node may be dead.
	}
	return c.conn != nil
}

func (c *client) hangUp() {
	if c.conn != nil {
		c.conn.Close()
		c.conn = nil
	}
}

// do sends a pipeline and records it in the history. It returns nothing if the
// node cannot be reached.
func (c *client) do(pipeline ...command) []operation {
	if !c.connect() {
		return nil
	}
	r := c.round
	var request strings.Builder
	for _, cmd := range pipeline {
		request.WriteString(testcluster.Array(cmd...))
	}
	sent := r.now()
	err := c.conn.TryWrite(request.String())

	ops := make([]operation, len(pipeline))
	previous := done
	for i, cmd := range pipeline {
		op := operation{client: c.name, command: cmd, sent: sent}
		if err == nil {
			op.reply, err = c.conn.TryRead()
		}
		op.answered, op.outcome = r.now(), classify(op.reply, err, previous)
		if op.outcome < previous {
			r.t.Errorf("the connection went on after a command was %v: %v", previous, op)
		}
		ops[i], previous = op, op.outcome
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		r.t.Errorf("%s was never answered: %v", c.name, ops)
	}
	if previous != done {
		c.hangUp()
	}

	r.mu.Lock()
	defer r.mu.Unlock()
	r.history = append(r.history, ops...)
	return ops
}

// classify judges a reply, given the outcome of the command before it. Other
// errors count as done, so that the checkers reject them.
func classify(reply string, err error, previous outcome) outcome {
	switch {
	case err != nil:
		return max(inDoubt, previous) // Nothing runs behind a refusal.
	case strings.HasPrefix(reply, "-LOADING "):
		return refused
	case strings.HasPrefix(reply, "-UNKNOWN "):
		return inDoubt
	}
	return done
}

// elements returns the strings in a reply. None of ours holds white space or
// starts like a header.
func elements(reply string) []string {
	var found []string
	for line := range strings.FieldsSeq(reply) {
		if line[0] != '*' && line[0] != '$' {
			found = append(found, line)
		}
	}
	return found
}

// enough fails a check that had too little to look at.
func enough(what string, got, least int) error {
	if got < least {
		return fmt.Errorf("only %d %s were acknowledged, and fewer than %d prove too little", got, what, least)
	}
	return nil
}
