package server

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/resp"
)

// dispatch adds one request to the pipeline, and executes that once it is full.
func (c *conn) dispatch(args [][]byte) error {
	if resp.IsHTTP(args) {
		return errHTTP // The lines before it are dropped with the pipeline.
	}
	if c.memory.buffer > keptBuffer && !c.tx.open {
		c.memory.reservation.Working() // Copying a large request may take a while.
	}
	switch data := fsm.Lookup(args[0]); {
	case data == nil || c.port.sentinelOnly:
		if err := c.dispatchLocal(args); err != nil {
			return err
		}
	case !data.Accepts(len(args)):
		c.rejectCommand(data.Name, resp.AppendArityError(nil, data.Name))
	case c.anonymous:
		c.rejectCommand(data.Name, resp.AppendError(nil, noAuth))
	case c.onlyListens():
		c.rejectCommand(data.Name, appendOnlyListens(nil, data.Name))
	case c.srv.node.Version() < fsm.Version && c.rejectIfTooNew(data.Name, data.MinVersion(args)):
	case c.tx.open:
		c.accept(data.Name)
		c.queueData(data, args)
	default:
		c.accept(data.Name)
		c.pipe.addData(c.lastCounters, c.db, c.resp3, data, args)
	}
	if c.memory.buffer > keptBuffer && c.in.Buffered() < keptBuffer/2 {
		c.releaseRequestBuffer() // The request has been copied, and more copies will follow.
	}
	if !c.quitting && c.pipe.size() < c.gatherLimit() {
		return nil
	}
	if err := c.execute(); err != nil || !c.quitting {
		return err
	}
	return errQuit
}

func (c *conn) dispatchLocal(args [][]byte) error {
	cmd, problem := resolve(c.port.commands, args)
	switch {
	case problem != nil:
	case c.anonymous && !cmd.anonymous:
		problem = resp.AppendError(nil, noAuth)
	case c.onlyListens() && !cmd.listening:
		problem = appendOnlyListens(nil, cmd.name)
	case c.tx.open && cmd.noMulti:
		problem = resp.AppendError(nil, "ERR Command not allowed inside a transaction")
	default:
		return c.runLocal(cmd, args)
	}
	if cmd != nil {
		c.srv.stats.ByCommand[cmd.name].Rejected.Add(1)
	}
	if resp.IsWord(args[0], "exec") {
		c.rejectExec(problem)
	} else {
		c.reject(problem)
	}
	return nil
}

func (c *conn) runLocal(cmd *command, args [][]byte) error {
	c.accept(cmd.name)
	if c.tx.open && !cmd.unqueued {
		c.queueLocal(cmd, args)
		return nil
	}
	if cmd.barrier && !c.pipe.empty() {
		// A command that blocks goes on reading, into the buffer that holds args.
		args = cloneArgs(args)
		if err := c.execute(); err != nil {
			c.appendRefusal(err)
			return err
		}
	}
	if cmd.driver != nil {
		return cmd.driver(c, args)
	}
	start := len(c.pipe.local)
	c.pipe.addLocal(c.runHandler(cmd, c.pipe.local, args))
	if resp.IsError(c.pipe.local[start:]) {
		c.lastCounters.Failed.Add(1)
	}
	return nil
}

func cloneArgs(args [][]byte) [][]byte {
	clone := make([][]byte, len(args))
	for i, arg := range args {
		clone[i] = bytes.Clone(arg)
	}
	return clone
}

// rejectMalformed answers the valid requests, and then the one that was not.
func (c *conn) rejectMalformed(problem error) error {
	if err := c.execute(); err != nil {
		return err
	}
	c.appendError("ERR " + problem.Error())
	return problem
}

// accept records that the connection is about to run or queue a command.
func (c *conn) accept(name string) {
	if name != c.lastCommand {
		c.lastCommand, c.lastCounters = name, c.srv.stats.ByCommand[name]
	}
	c.lastCounters.Calls.Add(1)
}

// rejectCommand is reject for a command that exists.
func (c *conn) rejectCommand(name string, reply []byte) {
	c.srv.stats.ByCommand[name].Rejected.Add(1)
	c.reject(reply)
}

// rejectIfTooNew refuses a command that needs a version which the cluster has
// not reached, and reports whether it did. The error has a prefix of its own,
// because some libraries let a plain ERR pass for success.
//
// If no leader can say, the command goes on, and fails as any other would.
func (c *conn) rejectIfTooNew(name string, version int) bool {
	err := c.srv.node.RequireVersion(version)
	if err == nil || errors.Is(err, cluster.ErrNoLeader) {
		return false
	}
	text := fmt.Sprintf("UPGRADE this use of '%s' needs version %d, and %v", name, version, err)
	c.rejectCommand(name, resp.AppendError(nil, text))
	return true
}
