// Package scripts is the family of commands that run and store Lua scripts.
//
// A script runs in the state machine, on every node. What it returns, what it
// is charged and where a budget stops it are therefore part of the stored format.
package scripts

import (
	"crypto/sha1"
	"encoding/hex"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/keyspace"
)

const (
	errNoScript     command.Error = "NOSCRIPT No matching script. Please use EVAL."
	errNegativeKeys command.Error = "ERR Number of keys can't be negative"
	errTooManyKeys  command.Error = "ERR Number of keys can't be greater than number of args"
	errMayWrite     command.Error = "ERR Can not execute a script with write flag using *_ro command."
)

// Commands are the family's rows of the command table. EVAL_RO counts as a write
// because it stores its script.
var Commands = []*command.Command{
	command.New(2, "eval", -3, command.Write|command.CountedKeys, command.KeyRange(2, 0, 0), readWrite.eval),
	command.New(2, "evalsha", -3, command.Write|command.CountedKeys, command.KeyRange(2, 0, 0), readWrite.evalsha),
	command.New(2, "eval_ro", -3, command.Write|command.CountedKeys, command.KeyRange(2, 0, 0), readOnly.eval),
	command.New(2, "evalsha_ro", -3, command.ReadOnly|command.CountedKeys, command.KeyRange(2, 0, 0), readOnly.evalsha),
	command.New(2, "script", -2, command.Write, command.NoKeys, script),
}

// An access says whether a command lets its script write.
type access bool

const (
	readOnly  access = false
	readWrite access = true
)

// EVAL script numkeys [key ...] [arg ...], and EVAL_RO.
func (a access) eval(c *command.Call) error {
	keys, args, err := splitOperands(c.Args[2:])
	if err != nil {
		return err
	}
	s, err := scriptOf(c, c.Args[1])
	if err != nil {
		return err
	}
	if err := a.run(c, s, keys, args); err != nil {
		return err
	}
	c.Keyspace.StoreScript(*s, cacheLimit(c.MaxMemory))
	return nil
}

// EVALSHA sha1 numkeys [key ...] [arg ...], and EVALSHA_RO.
func (a access) evalsha(c *command.Call) error {
	if len(c.Args[1]) != hex.EncodedLen(sha1.Size) {
		return errNoScript
	}
	keys, args, err := splitOperands(c.Args[2:])
	if err != nil {
		return err
	}
	s := stored(c, c.Args[1])
	if s == nil {
		return errNoScript
	}
	return a.run(c, s, keys, args)
}

// run returns an error only if nothing has changed. It writes a script's own
// error as the reply, since the writes before that error stay.
func (a access) run(c *command.Call, s *keyspace.Script, keys, args [][]byte) error {
	e := takeEngine()
	defer e.release()
	p, err := e.compile(s)
	switch {
	case err != nil:
		return err
	case p.declared && !p.noWrites && a == readOnly:
		return errMayWrite
	case p.declared && !p.noWrites && !p.allowOOM && c.CheckRoom(0) != nil:
		return command.ErrOutOfMemory
	}
	defer c.ChargeWork(int64(len(s.Source)) / sourcePerWeight)
	return e.run(c, p, a, keys, args)
}

func splitOperands(operands [][]byte) (keys, args [][]byte, err error) {
	n, err := command.ParseInt(operands[0])
	switch {
	case err != nil:
		return nil, nil, err
	case n < 0:
		return nil, nil, errNegativeKeys
	case n >= int64(len(operands)):
		return nil, nil, errTooManyKeys
	}
	return operands[1 : 1+n], operands[1+n:], nil
}
