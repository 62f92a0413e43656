// Package strs is the family of commands on strings, as text, counters and bits.
package strs

import "github.com/raftlist/raftlist/internal/command"

// Commands are the family's rows of the command table.
var Commands = []*command.Command{
	command.New(1, "get", 2, command.ReadOnly, command.OneKey, get),
	command.New(1, "set", -3, command.Write|command.Grows, command.OneKey, set),
	command.New(1, "setnx", 3, command.Write|command.Grows, command.OneKey, msetnx),
	command.New(1, "setex", 4, command.Write|command.Grows, command.OneKey, setex),
	command.New(1, "psetex", 4, command.Write|command.Grows, command.OneKey, psetex),
	command.New(1, "getset", 3, command.Write|command.Grows, command.OneKey, getset),
	command.New(1, "getdel", 2, command.Write, command.OneKey, getdel),
	command.New(1, "getex", -2, command.Write, command.OneKey, getex),
	command.New(1, "mget", -2, command.ReadOnly, command.AllKeys, mget),
	command.New(1, "mset", -3, command.Write|command.Grows, command.KeyRange(1, -1, 2), mset),
	command.New(1, "msetnx", -3, command.Write|command.Grows, command.KeyRange(1, -1, 2), msetnx),
	command.New(1, "append", 3, command.Write|command.Grows, command.OneKey, appendTo),
	command.New(1, "strlen", 2, command.ReadOnly, command.OneKey, strlen),
	command.New(1, "getrange", 4, command.ReadOnly, command.OneKey, getrange),
	command.New(2, "substr", 4, command.ReadOnly, command.OneKey, getrange),
	command.New(2, "lcs", -3, command.ReadOnly, command.TwoKeys, lcs),
	command.New(1, "setrange", 4, command.Write|command.Grows, command.OneKey, setrange),
	command.New(1, "incr", 2, command.Write|command.Grows, command.OneKey, incr),
	command.New(1, "decr", 2, command.Write|command.Grows, command.OneKey, decr),
	command.New(1, "incrby", 3, command.Write|command.Grows, command.OneKey, incrby),
	command.New(1, "decrby", 3, command.Write|command.Grows, command.OneKey, decrby),
	command.New(1, "incrbyfloat", 3, command.Write|command.Grows, command.OneKey, incrbyfloat),

	command.New(1, "getbit", 3, command.ReadOnly, command.OneKey, getbit),
	command.New(1, "setbit", 4, command.Write|command.Grows, command.OneKey, setbit),
	command.New(1, "bitcount", -2, command.ReadOnly, command.OneKey, bitcount),
	command.New(1, "bitpos", -3, command.ReadOnly, command.OneKey, bitpos),
	command.New(1, "bitop", -4, command.Write|command.Grows, command.KeyRange(2, -1, 1), bitop),
	command.New(2, "bitfield", -2, command.Write|command.Grows, command.OneKey, bitfield),
	command.New(2, "bitfield_ro", -2, command.ReadOnly, command.OneKey, bitfield),
}
