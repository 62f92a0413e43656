// Package command is what the families of commands are written with: a row of the
// table, the call that a handler is given, arguments and replies. It also has the
// commands that run others, which are ONCE and EXEC.
//
// Each family is a package below this one, and package table lists them all.
package command

// Flags say how a command is routed and admitted, and how its keys are found.
type Flags uint8

// Every command has either ReadOnly or Write.
const (
	ReadOnly    Flags = 1 << iota // It changes nothing, so it needs no log entry unless it is to block.
	Write                         // It may change the state.
	Blocking                      // It may leave a waiter in place of a reply.
	Grows                         // It is refused while the data exceeds the memory limit.
	CountedKeys                   // An argument counts the keys that follow it: the one after LastKey, or if that is 0, the one at FirstKey.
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
	// Since is the first version that has the command.
	Since int

	handler      Handler
	optionsSince func(args [][]byte) int
	findKeys     func(args [][]byte) [][]byte
	wait         func(args [][]byte) (Wait, error)
	undo         func(args [][]byte, reply []byte) [][][]byte
}

// A Handler runs a command whose arity is right. It either writes exactly one
// reply, or returns an error having written and changed nothing. It must not
// keep c.Args, which point into the log entry.
type Handler func(c *Call) error

// Keys locates a command's keys among its arguments.
type Keys struct{ first, last, step int }

// KeyRange counts from the command's name, or backwards if last is negative.
func KeyRange(first, last, step int) Keys { return Keys{first, last, step} }

// These are the usual ranges of keys.
var (
	NoKeys  = KeyRange(0, 0, 0)
	OneKey  = KeyRange(1, 1, 1)
	TwoKeys = KeyRange(1, 2, 1)
	AllKeys = KeyRange(1, -1, 1)
)

// New returns the row of a command that exists from version since on.
func New(since int, name string, arity int, flags Flags, keys Keys, handler Handler) *Command {
	return &Command{
		Name: name, Arity: arity, Flags: flags, FirstKey: keys.first, LastKey: keys.last, KeyStep: keys.step,
		Since: since, handler: handler,
	}
}

// LaterOptions completes the row of a command that has gained options since its
// first version. since returns the first version that has all those in args. In
// an earlier [Call.Version], the handler must not know them.
func (c *Command) LaterOptions(since func(args [][]byte) int) *Command {
	c.optionsSince = since
	return c
}

// MovableKeys completes the row of a command whose options decide where its keys are.
func (c *Command) MovableKeys(find func(args [][]byte) [][]byte) *Command {
	c.findKeys = find
	return c
}

// KeyFinder returns what [Command.MovableKeys] was given, or nil. It takes
// arguments that fit the arity, and like Redis does not check the options.
func (c *Command) KeyFinder() func(args [][]byte) [][]byte { return c.findKeys }

// Accepts reports whether argc arguments, the name included, fit the arity.
func (c *Command) Accepts(argc int) bool {
	if c.Arity < 0 {
		return argc >= -c.Arity
	}
	return argc == c.Arity
}

// MinVersion returns the first version that has the command with these arguments,
// of which the first is its name. It looks at options, and inside ONCE.
func (c *Command) MinVersion(args [][]byte) int {
	if c.optionsSince == nil || !c.Accepts(len(args)) {
		return c.Since
	}
	return max(c.Since, c.optionsSince(args))
}
