// Package lists is the family of list commands. They see only the elements that
// are ready: to them, a list with none does not exist.
package lists

import "github.com/raftlist/raftlist/internal/command"

// Commands are the family's rows of the command table.
var Commands = []*command.Command{
	command.New(1, "lpush", -3, command.Write|command.Grows, command.OneKey, lpush),
	command.New(1, "rpush", -3, command.Write|command.Grows, command.OneKey, rpush),
	command.New(1, "lpushx", -3, command.Write|command.Grows, command.OneKey, lpushx),
	command.New(1, "rpushx", -3, command.Write|command.Grows, command.OneKey, rpushx),
	command.New(1, "llen", 2, command.ReadOnly, command.OneKey, llen),
	command.New(1, "lrange", 4, command.ReadOnly, command.OneKey, lrange),
	command.New(1, "lindex", 3, command.ReadOnly, command.OneKey, lindex),
	command.New(1, "lpos", -3, command.ReadOnly, command.OneKey, lpos),
	command.New(1, "lset", 4, command.Write|command.Grows, command.OneKey, lset),
	command.New(1, "linsert", 5, command.Write|command.Grows, command.OneKey, linsert),
	command.New(1, "lrem", 4, command.Write, command.OneKey, lrem),
	command.New(1, "ltrim", 4, command.Write, command.OneKey, ltrim),

	command.New(1, "lpop", -2, command.Write, command.OneKey, lpop),
	command.New(1, "rpop", -2, command.Write, command.OneKey, rpop),
	command.New(1, "lmpop", -4, command.Write|command.CountedKeys, command.KeyRange(1, 0, 0), lmpop),
	// Redis refuses moves at its memory limit. That would stop the very workers
	// that drain a full queue.
	command.New(1, "lmove", 5, command.Write, command.TwoKeys, lmove),
	command.New(1, "rpoplpush", 3, command.Write, command.TwoKeys, rpoplpush),
	command.New(2, "lmovem", -5, command.Write, command.TwoKeys, lmovem),

	blocking("blpop", -3, command.Write|command.Blocking, command.KeyRange(1, -2, 1), parseBLPop),
	blocking("brpop", -3, command.Write|command.Blocking, command.KeyRange(1, -2, 1), parseBRPop),
	blocking("blmpop", -5, command.Write|command.Blocking|command.CountedKeys, command.KeyRange(2, 0, 0), parseBLMPop),
	blocking("blmove", 6, command.Write|command.Blocking, command.TwoKeys, parseBLMove),
	blocking("brpoplpush", 4, command.Write|command.Blocking, command.TwoKeys, parseBRPopLPush),
	command.New(2, "blmovem", -6, command.Write|command.Blocking, command.TwoKeys, blmovem).Blocks(blmovemWait, nil),
}
