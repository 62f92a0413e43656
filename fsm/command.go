package fsm

import "slices"

// Flags say how a command is routed and admitted, and how its keys are found.
type Flags uint8

// Every command has either Read or Write.
const (
	Read        Flags = 1 << iota // It changes nothing, so it needs no log entry.
	Write                         // It may change the state.
	Blocking                      // It may leave a waiter in place of a reply.
	Grows                         // It is refused while the data exceeds the memory limit.
	CountedKeys                   // The argument at FirstKey is the number of keys that follow it.
)

// Command describes one data command. Callers must not modify it.
type Command struct {
	// Name is in lower case. It is also what identifies the command in the log.
	Name string
	// Arity counts the name too; -n means at least n.
	Arity int
	Flags Flags
	// FirstKey, LastKey and KeyStep locate the keys among the arguments, as in
	// Redis's COMMAND. All are 0 when there are none.
	FirstKey, LastKey, KeyStep int

	handler handler
	// parsePop is set for blocking commands, whose arguments also matter outside
	// the handler: they name the keys to wait on and the timeout.
	parsePop func(args [][]byte) (popRequest, error)
}

// A handler runs a command whose arity is right. It either writes exactly one
// reply, or returns an error having written and changed nothing. It must not
// keep c.args, which point into the log entry.
type handler func(c *call) error

var commands = []*Command{
	{"lpush", -3, Write | Grows, 1, 1, 1, lpush, nil},
	{"rpush", -3, Write | Grows, 1, 1, 1, rpush, nil},
	{"lpushx", -3, Write | Grows, 1, 1, 1, lpushx, nil},
	{"rpushx", -3, Write | Grows, 1, 1, 1, rpushx, nil},
	{"llen", 2, Read, 1, 1, 1, llen, nil},
	{"lrange", 4, Read, 1, 1, 1, lrange, nil},
	{"lindex", 3, Read, 1, 1, 1, lindex, nil},
	{"lpos", -3, Read, 1, 1, 1, lpos, nil},
	{"lset", 4, Write | Grows, 1, 1, 1, lset, nil},
	{"linsert", 5, Write | Grows, 1, 1, 1, linsert, nil},
	{"lrem", 4, Write, 1, 1, 1, lrem, nil},
	{"ltrim", 4, Write, 1, 1, 1, ltrim, nil},

	{"lpop", -2, Write, 1, 1, 1, lpop, nil},
	{"rpop", -2, Write, 1, 1, 1, rpop, nil},
	{"lmpop", -4, Write | CountedKeys, 1, 0, 0, lmpop, nil},
	// Redis refuses moves at its memory limit. That would stop the very workers
	// that drain a full queue.
	{"lmove", 5, Write, 1, 2, 1, lmove, nil},
	{"rpoplpush", 3, Write, 1, 2, 1, rpoplpush, nil},

	{"blpop", -3, Write | Blocking, 1, -2, 1, blockingPop, parseBLPop},
	{"brpop", -3, Write | Blocking, 1, -2, 1, blockingPop, parseBRPop},
	{"blmpop", -5, Write | Blocking | CountedKeys, 2, 0, 0, blockingPop, parseBLMPop},
	{"blmove", 6, Write | Blocking, 1, 2, 1, blockingPop, parseBLMove},
	{"brpoplpush", 4, Write | Blocking, 1, 2, 1, blockingPop, parseBRPopLPush},

	{"q.push", -3, Write | Grows, 1, 1, 1, qpush, nil},
	{"q.reserve", -5, Write | Blocking | CountedKeys, 1, 0, 0, qreserve, parseReserve},
	{"q.ack", -3, Write, 1, 1, 1, qack, nil},
	{"q.nack", -3, Write, 1, 1, 1, qnack, nil},
	{"q.extend", 4, Write, 1, 1, 1, qextend, nil},
	{"q.info", 2, Read, 1, 1, 1, qinfo, nil},
	{"once", -4, Write | Blocking, 0, 0, 0, once, parseOnce},

	{"get", 2, Read, 1, 1, 1, get, nil},
	{"set", -3, Write | Grows, 1, 1, 1, set, nil},
	{"setnx", 3, Write | Grows, 1, 1, 1, msetnx, nil},
	{"setex", 4, Write | Grows, 1, 1, 1, setex, nil},
	{"psetex", 4, Write | Grows, 1, 1, 1, psetex, nil},
	{"getset", 3, Write | Grows, 1, 1, 1, getset, nil},
	{"getdel", 2, Write, 1, 1, 1, getdel, nil},
	{"getex", -2, Write, 1, 1, 1, getex, nil},
	{"mget", -2, Read, 1, -1, 1, mget, nil},
	{"mset", -3, Write | Grows, 1, -1, 2, mset, nil},
	{"msetnx", -3, Write | Grows, 1, -1, 2, msetnx, nil},
	{"append", 3, Write | Grows, 1, 1, 1, appendTo, nil},
	{"strlen", 2, Read, 1, 1, 1, strlen, nil},
	{"getrange", 4, Read, 1, 1, 1, getrange, nil},
	{"setrange", 4, Write | Grows, 1, 1, 1, setrange, nil},
	{"incr", 2, Write | Grows, 1, 1, 1, incr, nil},
	{"decr", 2, Write | Grows, 1, 1, 1, decr, nil},
	{"incrby", 3, Write | Grows, 1, 1, 1, incrby, nil},
	{"decrby", 3, Write | Grows, 1, 1, 1, decrby, nil},
	{"incrbyfloat", 3, Write | Grows, 1, 1, 1, incrbyfloat, nil},

	{"getbit", 3, Read, 1, 1, 1, getbit, nil},
	{"setbit", 4, Write | Grows, 1, 1, 1, setbit, nil},
	{"bitcount", -2, Read, 1, 1, 1, bitcount, nil},
	{"bitpos", -3, Read, 1, 1, 1, bitpos, nil},
	{"bitop", -4, Write | Grows, 2, -1, 1, bitop, nil},

	{"expire", -3, Write, 1, 1, 1, expire, nil},
	{"pexpire", -3, Write, 1, 1, 1, pexpire, nil},
	{"expireat", -3, Write, 1, 1, 1, expireat, nil},
	{"pexpireat", -3, Write, 1, 1, 1, pexpireat, nil},
	{"persist", 2, Write, 1, 1, 1, persist, nil},
	{"ttl", 2, Read, 1, 1, 1, ttl, nil},
	{"pttl", 2, Read, 1, 1, 1, pttl, nil},
	{"expiretime", 2, Read, 1, 1, 1, expiretime, nil},
	{"pexpiretime", 2, Read, 1, 1, 1, pexpiretime, nil},

	{"del", -2, Write, 1, -1, 1, del, nil},
	{"exists", -2, Read, 1, -1, 1, exists, nil},
	{"type", 2, Read, 1, 1, 1, typeOf, nil},
	{"unlink", -2, Write, 1, -1, 1, del, nil},
	{"touch", -2, Read, 1, -1, 1, exists, nil},
	{"memory", -2, Read, 2, 2, 1, memory, nil},
	{"rename", 3, Write, 1, 2, 1, rename, nil},
	{"renamenx", 3, Write, 1, 2, 1, renamenx, nil},
	{"copy", -3, Write | Grows, 1, 2, 1, copyKey, nil},
	{"move", 3, Write, 1, 1, 1, move, nil},

	{"keys", 2, Read, 0, 0, 0, keys, nil},
	{"scan", -2, Read, 0, 0, 0, scan, nil},
	{"randomkey", 1, Read, 0, 0, 0, randomkey, nil},
	{"pdel", 2, Write, 0, 0, 0, pdel, nil},
	{"swapdb", 3, Write, 0, 0, 0, swapdb, nil},
	{"dbsize", 1, Read, 0, 0, 0, dbsize, nil},
	{"flushdb", -1, Write, 0, 0, 0, flushdb, nil},
	{"flushall", -1, Write, 0, 0, 0, flushall, nil},
	{"raft.restore", -5, Write, 0, 0, 0, restoreBackup, nil},
}

// These two stand in the log for a client's WATCH and EXEC, in forms of their own.
var (
	watchCommand = &Command{Name: "watch", Arity: -2, Flags: Read, handler: watch}
	execCommand  = &Command{Name: "exec", Arity: 3, Flags: Write}
)

var commandsByName = map[string]*Command{}

// The table cannot be declared whole, because exec's handler refers to it.
func init() {
	execCommand.handler = exec
	for _, c := range append(Commands(), watchCommand, execCommand) {
		commandsByName[c.Name] = c
	}
}

const maxNameLen = 32

// Lookup returns the command with this name in any letter case, or nil.
func Lookup(name []byte) *Command {
	var lower [maxNameLen]byte
	if len(name) > len(lower) {
		return nil
	}
	for i, b := range name {
		lower[i] = lowerASCII(b)
	}
	c := commandsByName[string(lower[:len(name)])]
	if c == watchCommand || c == execCommand {
		return nil
	}
	return c
}

// Commands returns every data command, related ones together.
func Commands() []*Command { return slices.Clone(commands) }

// Accepts reports whether argc arguments, the name included, fit the arity.
func (c *Command) Accepts(argc int) bool {
	if c.Arity < 0 {
		return argc >= -c.Arity
	}
	return argc == c.Arity
}
