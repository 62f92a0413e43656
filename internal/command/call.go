package command

import (
	"encoding/binary"
	"errors"

	"github.com/cespare/xxhash/v2"

	"github.com/raftlist/raftlist/internal/keyspace"
	"github.com/raftlist/raftlist/internal/value"
)

// An Env is what the commands of one batch have in common.
type Env struct {
	Table    *Table
	Keyspace *keyspace.Keyspace

	NowMs     int64 // The leader's clock, which is the only one that a command may use.
	MaxMemory int64 // Zero for no limit.
	MaxReply  int64 // What the reply to one command may weigh, or 0 for no limit.
	Version   int   // Whose rules apply.

	ScriptBudget int // How many times the usual base a script has. Zero stands for 1.

	// Brief is set while reads hold up the log: see [Call.CheckBrief].
	Brief bool
}

// A Call is all that a handler sees: its arguments, the data and a reply to write.
// One call runs all the commands of a batch in turn.
type Call struct {
	Reply
	Env
	Command *Command
	Args    [][]byte     // Args[0] is the name.
	DB      *keyspace.DB // The database that the client has selected.

	GivesBack     bool // The command undoes one whose client has left.
	InTransaction bool // That transaction has passed the memory limit as a whole.

	// Steps counts the work of the client's command so far, as the budgets of scripts
	// do. Only work that a script cannot tell from arguments and replies is added.
	Steps int64

	restated   [][]byte // See BlockAs.
	replyStart int64    // What was held when the reply to the outermost command began.
	maxArgs    int      // How much of Args has pointed into the current batch.
}

// Run points c at req, and calls its handler.
func (c *Call) Run(req *Request) error {
	switch {
	case req.Command.Since > c.Version:
		return unknownCommand(req.Command)
	case !req.Command.Accepts(req.argc):
		return ArityError(req.Command.Name)
	}
	c.Command, c.DB, c.resp3 = req.Command, c.Keyspace.DB(req.Mode.DB()), req.Mode.RESP3()
	c.GivesBack, c.restated = req.Mode&ModeGiveBack != 0, nil
	c.Args = req.appendArgs(c.Args[:0])
	c.maxArgs = max(c.maxArgs, len(c.Args))
	return req.Command.handler(c)
}

// Invoke is [Call.Run] for a command that a script makes. It forgets the bytes of
// the earlier replies, so that c.Written is then this one.
func (c *Call) Invoke(cmd *Command, args [][]byte, resp3 bool) error {
	c.Command, c.Args, c.resp3, c.out = cmd, args, resp3, c.out[:0]
	c.BeginReply()
	return cmd.handler(c)
}

// Reset ends a batch, and lets go of everything that points into it. It keeps
// buffers of up to so many elements.
func (c *Call) Reset(keep int) {
	clear(c.Args[:c.maxArgs])
	out, args := c.out[:0], c.Args[:0]
	*c = Call{}
	if cap(out) <= keep {
		c.out = out
	}
	if cap(args) <= keep {
		c.Args = args
	}
}

// CheckReplaceable refuses to overwrite jobs that the list commands do not show.
func (c *Call) CheckReplaceable(key []byte) error {
	if c.DB.HoldsJobs(key) {
		return ErrHoldsJobs
	}
	return nil
}

// LongRead is the number of elements or keys, and LongReadBytes the size of a
// reply, from which a read would keep writes waiting for more than a moment.
const (
	LongRead      = 50_000
	LongReadBytes = 8 << 20
)

// ErrLongRead is how a handler asks to be run again on a copy of the keyspace,
// beside the log. It is never a reply.
var ErrLongRead = errors.New("read would hold the lock for long")

// CheckBrief is called by a read before it visits so many elements, or keys,
// and replies with so many bytes.
func (c *Call) CheckBrief(count int, bytes int64) error {
	if c.Brief && (count > LongRead || bytes > LongReadBytes) {
		return ErrLongRead
	}
	return nil
}

// After returns the time so many milliseconds from now.
func (c *Call) After(ms int64) int64 { return min(max(c.NowMs, 0), keyspace.Never-ms) + ms }

// Second returns the date of an element that arrives now.
func (c *Call) Second() value.Second {
	if c.Version < 2 {
		return 0
	}
	return value.SecondOf(c.NowMs)
}

// Seed is for commands that choose at random. It draws on the time, the latest
// change and the command's place in the batch, which all nodes share.
func (c *Call) Seed() uint64 {
	seed := binary.AppendVarint(binary.AppendVarint(nil, c.NowMs), c.weight)
	return xxhash.Sum64(binary.AppendUvarint(seed, c.Keyspace.Revision()))
}

// Read returns the object at key and its value, or nil for both if there is none.
// A value of another type is an error.
func Read[V value.Value](c *Call, key []byte) (*keyspace.Object, V, error) {
	o := c.DB.Read(key)
	v, ok := o.Value().(V)
	if o != nil && !ok {
		return nil, v, ErrWrongType
	}
	return o, v, nil
}

// Edit returns the object and the value to change in place of those that [Read]
// has just returned. The caller then passes that object to c.DB.Changed.
func Edit[V value.Value](c *Call, o *keyspace.Object) (*keyspace.Object, V) {
	o = c.DB.Write(o)
	return o, o.Value().(V)
}

// EditOrCreate is [Edit], but puts a zero T at key if o is nil.
func EditOrCreate[T any, V interface {
	*T
	value.Value
}](c *Call, key []byte, o *keyspace.Object) (*keyspace.Object, V) {
	if o == nil {
		v := V(new(T))
		return c.DB.Create(key, v), v
	}
	return Edit[V](c, o)
}
