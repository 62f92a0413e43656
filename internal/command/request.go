package command

import (
	"encoding/binary"
	"fmt"

	"github.com/raftlist/raftlist/internal/codec"
	"github.com/raftlist/raftlist/internal/keyspace"
)

// A Mode is how a client sent a command.
type Mode byte

const (
	modeDatabase Mode = 0x0f
	modeRESP3    Mode = 0x10
	// ModeGiveBack marks a command that returns popped elements, to which the
	// memory limit does not apply.
	ModeGiveBack Mode = 0x20

	modeKnown = modeDatabase | modeRESP3 | ModeGiveBack
)

// ModeOf panics unless there is such a database.
func ModeOf(db int, resp3 bool) Mode {
	if db < 0 || db >= keyspace.Databases {
		panic(fmt.Sprintf("command: no database %d", db))
	}
	mode := Mode(db)
	if resp3 {
		mode |= modeRESP3
	}
	return mode
}

// DB returns the number of the database that the client has selected.
func (m Mode) DB() int { return int(m & modeDatabase) }

// RESP3 reports whether the client has asked for that protocol.
func (m Mode) RESP3() bool { return m&modeRESP3 != 0 }

// AppendRequest encodes a command for the log: its mode, the number of operands,
// and fields of its name and of those operands.
func AppendRequest(dst []byte, mode Mode, c *Command, operands [][]byte) []byte {
	dst = binary.AppendUvarint(append(dst, byte(mode)), uint64(len(operands)))
	dst = codec.AppendField(dst, c.Name)
	for _, operand := range operands {
		dst = codec.AppendField(dst, operand)
	}
	return dst
}

// A Request is one command whose encoding is known to be sound.
type Request struct {
	Command *Command
	Mode    Mode
	Encoded []byte
	argc    int // The name included.
}

// Args returns the name and the arguments, which point into req.Encoded.
func (req *Request) Args() [][]byte { return req.appendArgs(make([][]byte, 0, req.argc)) }

func (req *Request) appendArgs(args [][]byte) [][]byte {
	c := codec.NewCursor(req.Encoded[1:])
	c.Uint()
	for range req.argc {
		args = append(args, c.Field())
	}
	return args
}

// MinVersion is [Command.MinVersion], and looks inside a transaction too.
func (req *Request) MinVersion() int {
	if req.Command.optionsSince == nil {
		return req.Command.Since
	}
	return req.Command.MinVersion(req.Args())
}

// Requests reads what [AppendRequest] wrote.
type Requests struct {
	codec.Cursor
	table *Table
	last  *Command // In a pipeline it is likely to be the next one too.
}

// Requests returns a reader of commands, whatever their version.
func (t *Table) Requests(encoded []byte) Requests {
	return Requests{Cursor: codec.NewCursor(encoded), table: t}
}

// Next returns a request that is of no use if Err is then not nil.
func (r *Requests) Next() Request {
	start := r.Rest()
	mode, operands, name := Mode(r.Byte()), r.Uint(), r.Field()
	for i := uint64(0); i < operands && r.Err() == nil; i++ {
		r.Field()
	}
	if r.last == nil || r.last.Name != string(name) {
		r.last = r.table.byName[string(name)]
	}
	switch {
	case r.last == nil:
		r.Fail(fmt.Errorf("unknown command %.32q", string(name)))
	case mode&^modeKnown != 0:
		r.Fail(fmt.Errorf("unknown command mode %#x", byte(mode)))
	}
	return Request{Command: r.last, Mode: mode, Encoded: start[:len(start)-len(r.Rest())], argc: int(operands) + 1}
}

// NextChecked is Next for bytes that nothing has checked. It looks inside a transaction.
func (r *Requests) NextChecked() Request {
	req := r.Next()
	if r.Err() == nil && req.Command == r.table.exec {
		if err := r.table.checkTransaction(&req); err != nil {
			r.Fail(err)
		}
	}
	return req
}
