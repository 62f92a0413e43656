// Package keys is the family of commands that work on keys of any type, and on
// whole databases.
package keys

import "github.com/raftlist/raftlist/internal/command"

// Commands are the family's rows of the command table.
var Commands = []*command.Command{
	command.New(1, "expire", -3, command.Write, command.OneKey, expire),
	command.New(1, "pexpire", -3, command.Write, command.OneKey, pexpire),
	command.New(1, "expireat", -3, command.Write, command.OneKey, expireat),
	command.New(1, "pexpireat", -3, command.Write, command.OneKey, pexpireat),
	command.New(1, "persist", 2, command.Write, command.OneKey, persist),
	command.New(1, "ttl", 2, command.ReadOnly, command.OneKey, ttl),
	command.New(1, "pttl", 2, command.ReadOnly, command.OneKey, pttl),
	command.New(1, "expiretime", 2, command.ReadOnly, command.OneKey, expiretime),
	command.New(1, "pexpiretime", 2, command.ReadOnly, command.OneKey, pexpiretime),

	command.New(1, "del", -2, command.Write, command.AllKeys, del),
	command.New(1, "exists", -2, command.ReadOnly, command.AllKeys, exists),
	command.New(1, "type", 2, command.ReadOnly, command.OneKey, typeOf),
	command.New(1, "unlink", -2, command.Write, command.AllKeys, del),
	command.New(1, "touch", -2, command.ReadOnly, command.AllKeys, exists),
	command.New(1, "memory", -2, command.ReadOnly, command.KeyRange(2, 2, 1), memory),
	command.New(1, "rename", 3, command.Write, command.TwoKeys, rename),
	command.New(1, "renamenx", 3, command.Write, command.TwoKeys, renamenx),
	command.New(1, "copy", -3, command.Write|command.Grows, command.TwoKeys, copyKey),
	command.New(1, "move", 3, command.Write, command.OneKey, move),

	command.New(1, "keys", 2, command.ReadOnly, command.NoKeys, keys),
	command.New(1, "scan", -2, command.ReadOnly, command.NoKeys, scan),
	command.New(1, "randomkey", 1, command.ReadOnly, command.NoKeys, randomkey),
	command.New(1, "pdel", 2, command.Write, command.NoKeys, pdel),
	command.New(1, "swapdb", 3, command.Write, command.NoKeys, swapdb),
	command.New(1, "dbsize", 1, command.ReadOnly, command.NoKeys, dbsize),
	command.New(1, "flushdb", -1, command.Write, command.NoKeys, flushdb),
	command.New(1, "flushall", -1, command.Write, command.NoKeys, flushall),
	command.New(1, "raft.restore", -5, command.Write, command.NoKeys, restoreBackup),
}
