// Package streams is the family of stream commands. It has no consumer groups:
// lists and the queue commands hand out work.
package streams

import "github.com/raftlist/raftlist/internal/command"

// Commands are the family's rows of the command table.
var Commands = []*command.Command{
	command.New(2, "xadd", -5, command.Write|command.Grows, command.OneKey, xadd),
	command.New(2, "xtrim", -4, command.Write, command.OneKey, xtrim),
	command.New(2, "xdel", -3, command.Write, command.OneKey, xdel),
	command.New(2, "xsetid", -3, command.Write, command.OneKey, xsetid),
	command.New(2, "xlen", 2, command.ReadOnly, command.OneKey, xlen),
	command.New(2, "xrange", -4, command.ReadOnly, command.OneKey, xrange),
	command.New(2, "xrevrange", -4, command.ReadOnly, command.OneKey, xrevrange),
	command.New(2, "xread", -4, command.ReadOnly|command.Blocking, command.NoKeys, xread).Blocks(xreadWait, nil).MovableKeys(xreadKeys),
	command.New(2, "xinfo", -2, command.ReadOnly, command.KeyRange(2, 2, 1), xinfo),
}
