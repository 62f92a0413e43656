// Package queues is the family of Q.* commands, which reserve and delay the
// elements of lists.
package queues

import "github.com/raftlist/raftlist/internal/command"

// Commands are the family's rows of the command table.
var Commands = []*command.Command{
	command.New(1, "q.push", -3, command.Write|command.Grows, command.OneKey, qpush),
	command.New(1, "q.reserve", -5, command.Write|command.Blocking|command.CountedKeys, command.KeyRange(1, 0, 0), qreserve).Blocks(waitToReserve, undoReserve),
	command.New(1, "q.ack", -3, command.Write, command.OneKey, qack),
	command.New(1, "q.nack", -3, command.Write, command.OneKey, qnack),
	command.New(1, "q.extend", 4, command.Write, command.OneKey, qextend),
	command.New(1, "q.info", 2, command.ReadOnly, command.OneKey, qinfo),
}
