package fsm

import (
	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/command/table"
	"github.com/raftlist/raftlist/internal/keyspace"
)

// Command describes one data command: its Name in lower case, its Arity, which
// counts the name and is -n for at least n, its Flags, its FirstKey, LastKey and
// KeyStep as in Redis's COMMAND, and Since which version it exists. Callers must
// not modify it.
type Command = command.Command

// Flags say how a command is routed and admitted, and how its keys are found.
type Flags = command.Flags

// Every command has either Read or Write.
const (
	Read        = command.ReadOnly    // It changes nothing, so it needs no log entry.
	Write       = command.Write       // It may change the state.
	Blocking    = command.Blocking    // It may leave a waiter in place of a reply.
	Grows       = command.Grows       // It is refused while the data exceeds the memory limit.
	CountedKeys = command.CountedKeys // An argument counts the keys that follow it: the one after LastKey, or if that is 0, the one at FirstKey.
)

// Databases is the number of databases that SELECT can choose from.
const Databases = keyspace.Databases

// Lookup returns the command with this name in any letter case, or nil. Its
// MinVersion method says which version a call of it needs.
func Lookup(name []byte) *Command { return table.Commands.Lookup(name) }

// Commands returns every data command, related ones together.
func Commands() []*Command { return table.Commands.Commands() }
