package fsm

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
)

// A command is encoded as a mode byte, the number of arguments after the name,
// the name, and those arguments. Numbers are varints, and a field is a length
// followed by bytes.
const (
	modeDatabase byte = 0x0f
	modeRESP3    byte = 0x10
	modeGiveBack byte = 0x20 // It returns popped elements, so the memory limit does not apply.
	modeKnown         = modeDatabase | modeRESP3 | modeGiveBack
)

// A Run is consecutive commands of one connection. The zero value is empty.
type Run struct {
	buf   []byte // Ends where the last command does.
	marks []mark
}

type mark struct {
	start  int // The command's offset in buf.
	writes bool
}

// Add appends a copy of a command, whose name is args[0]. It panics unless db is
// at least 0 and below [Databases].
func (r *Run) Add(db int, resp3 bool, c *Command, args [][]byte) {
	r.add(modeOf(db, resp3), c, args[1:])
}

func modeOf(db int, resp3 bool) byte {
	if db < 0 || db >= Databases {
		panic(fmt.Sprintf("fsm: no database %d", db))
	}
	mode := byte(db)
	if resp3 {
		mode |= modeRESP3
	}
	return mode
}

func (r *Run) add(mode byte, c *Command, operands [][]byte) {
	r.marks = append(r.marks, mark{len(r.buf), c.Flags&Write != 0})
	buf := binary.AppendUvarint(append(r.buf, mode), uint64(len(operands)))
	buf = appendField(buf, c.Name)
	for _, operand := range operands {
		buf = appendField(buf, operand)
	}
	r.buf = buf
}

// Reset empties r, and so invalidates its slices. It keeps a modest buffer.
func (r *Run) Reset() {
	const keepBytes = 64 << 10
	if cap(r.buf) > keepBytes {
		*r = Run{}
		return
	}
	r.buf, r.marks = r.buf[:0], r.marks[:0]
}

// Len returns the number of commands.
func (r *Run) Len() int { return len(r.marks) }

// Size returns the encoded size in bytes.
func (r *Run) Size() int { return len(r.encoded()) }

// ReadOnly reports whether no command of r has the [Write] flag.
func (r *Run) ReadOnly() bool {
	return !slices.ContainsFunc(r.marks, func(m mark) bool { return m.writes })
}

// Slice returns commands i to j-1. The result shares r's bytes.
func (r *Run) Slice(i, j int) Run {
	stop := len(r.buf)
	if j != len(r.marks) {
		stop = r.marks[j].start
	}
	return Run{buf: r.buf[:stop:stop], marks: r.marks[i:j:j]}
}

// Clone returns a copy that shares nothing with r.
func (r *Run) Clone() Run {
	clone := Run{buf: bytes.Clone(r.encoded()), marks: slices.Clone(r.marks)}
	for i := range clone.marks {
		clone.marks[i].start -= r.marks[0].start
	}
	return clone
}

func (r *Run) encoded() []byte {
	if len(r.marks) == 0 {
		return nil
	}
	return r.buf[r.marks[0].start:]
}

func (r *Run) request(i int) request {
	c := cursor{rest: r.buf[r.marks[i].start:]}
	return c.request()
}

// A request is one command whose encoding is known to be sound.
type request struct {
	cmd     *Command
	mode    byte
	argc    int // The name included.
	encoded []byte
}

func (c *cursor) request() request {
	start := c.rest
	mode, operands, name := c.byte(), c.uint(), c.field()
	for i := uint64(0); i < operands && c.err == nil; i++ {
		c.field()
	}
	if c.cmd == nil || c.cmd.Name != string(name) {
		c.cmd = commandsByName[string(name)]
	}
	switch {
	case c.cmd == nil:
		c.fail(fmt.Errorf("unknown command %.32q", string(name)))
	case mode&^modeKnown != 0:
		c.fail(fmt.Errorf("unknown command mode %#x", mode))
	}
	return request{cmd: c.cmd, mode: mode, argc: int(operands) + 1, encoded: start[:len(start)-len(c.rest)]}
}

func (req *request) db() int { return int(req.mode & modeDatabase) }

// appendArgs appends the name and the arguments, which point into req.encoded.
func (req *request) appendArgs(args [][]byte) [][]byte {
	c := cursor{rest: req.encoded[1:]}
	c.uint()
	for range req.argc {
		args = append(args, c.field())
	}
	return args
}

func (req *request) clone() request {
	own := *req
	own.encoded = bytes.Clone(req.encoded)
	return own
}
