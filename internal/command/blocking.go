package command

import (
	"bytes"
	"errors"

	"github.com/raftlist/raftlist/internal/keyspace"
	"github.com/raftlist/raftlist/internal/resp"
)

// ErrWouldBlock is how a handler asks to become a waiter. It is never a reply.
//
// The handler runs again when one of the keys changes, and so a waiter is served
// exactly as if its command had only just arrived. It may then block again, and
// keeps its place.
var ErrWouldBlock = errors.New("command would block")

// BlockAs is [ErrWouldBlock] for a command whose arguments depend on when it
// arrived. Its waiter has args in their place.
func (c *Call) BlockAs(args [][]byte) error {
	c.restated = args
	return ErrWouldBlock
}

// Restated returns the request that is to wait in place of req, whose handler has
// just blocked, if that called [Call.BlockAs].
func (c *Call) Restated(req *Request) (Request, bool) {
	if c.restated == nil {
		return *req, false
	}
	encoded := AppendRequest(nil, req.Mode, req.Command, c.restated[1:])
	return Request{Command: req.Command, Mode: req.Mode, Encoded: encoded, argc: len(c.restated)}, true
}

// NeedsLog reports whether req writes, or may block: waiters are state too.
func (req *Request) NeedsLog() bool {
	if req.Command.Flags&(Write|Blocking) != Blocking {
		return req.Command.Flags&Write != 0
	}
	_, mayBlock := req.Wait()
	return mayBlock
}

// A Wait is what the arguments of a blocking command say about its waiting.
type Wait struct {
	Keys      [][]byte
	Type      string  // The name of the type of value that it waits for.
	TimeoutMs int64   // Zero is for ever.
	TimedOut  Nothing // Its reply when that time has passed.
	Unserved  Nothing // Its reply where it may not block, as in a transaction.

	once   bool // ONCE wraps the command.
	onceID []byte
}

// Awaited returns what the keyspace needs to know of w.
func (w *Wait) Awaited() *keyspace.Awaited {
	return &keyspace.Awaited{Keys: w.Keys, Type: w.Type, Once: w.once, OnceID: w.onceID}
}

// Blocks completes the row of a command that has the [Blocking] flag.
//
// undo is for a reply whose client has left. It returns the commands, each with
// its name, that put back what the reply took out of the store. It may be nil.
func (c *Command) Blocks(wait func(args [][]byte) (Wait, error), undo func(args [][]byte, reply []byte) [][][]byte) *Command {
	c.wait, c.undo = wait, undo
	return c
}

// Wait returns what req waits for, if it is a well-formed blocking command.
func (req *Request) Wait() (Wait, bool) {
	if req.Command.wait == nil || !req.Command.Accepts(req.argc) {
		return Wait{}, false
	}
	return req.Command.Wait(req.Args())
}

// Wait is [Request.Wait] for arguments that fit the arity.
func (c *Command) Wait(args [][]byte) (Wait, bool) {
	if c.wait == nil {
		return Wait{}, false
	}
	w, err := c.wait(args)
	return w, err == nil
}

// Undo returns the commands that put back what req was served in reply.
func (req *Request) Undo(reply []byte) [][][]byte {
	if req.Command.undo == nil || !req.Command.Accepts(req.argc) {
		return nil
	}
	return req.Command.undo(req.Args(), reply)
}

// BulkStrings returns those in a reply made of arrays, integers, bulk strings and
// doubles, with the text of each double. It returns nil for any other.
func BulkStrings(reply []byte) [][]byte {
	var found [][]byte
	for len(reply) > 0 {
		header, rest, ok := bytes.Cut(reply, []byte("\r\n"))
		if !ok || len(header) == 0 {
			return nil
		}
		n, ok := resp.ParseInt(header[1:])
		switch {
		case ok && (header[0] == '*' || header[0] == ':'):
			reply = rest
		case header[0] == ',':
			found, reply = append(found, header[1:]), rest
		case ok && header[0] == '$' && 0 <= n && n <= int64(len(rest)-2):
			found, reply = append(found, rest[:n]), rest[n+2:]
		default:
			return nil
		}
	}
	return found
}
