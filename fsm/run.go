package fsm

import (
	"bytes"
	"iter"
	"slices"
	"time"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/command/table"
)

// A Run is consecutive commands of one connection. The zero value is empty.
type Run struct {
	buf   []byte // Ends where the last command does.
	marks []mark
}

type mark struct {
	start  int // The command's offset in buf.
	logged bool
}

// Add appends a copy of a command, whose name is args[0]. It panics unless db is
// at least 0 and below [Databases].
func (r *Run) Add(db int, resp3 bool, c *Command, args [][]byte) {
	r.add(command.ModeOf(db, resp3), c, args[1:])
}

func (r *Run) add(mode command.Mode, c *Command, operands [][]byte) {
	m := mark{start: len(r.buf), logged: c.Flags&Write != 0}
	r.buf = command.AppendRequest(r.buf, mode, c, operands)
	if !m.logged && c.Flags&Blocking != 0 {
		req := decodeRequest(r.buf[m.start:])
		m.logged = req.NeedsLog()
	}
	r.marks = append(r.marks, m)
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

// ReadOnly reports whether no command of r has the [Write] flag, or may block.
func (r *Run) ReadOnly() bool {
	return !slices.ContainsFunc(r.marks, func(m mark) bool { return m.logged })
}

// MinVersion returns the first version that has all of r's commands and options.
func (r *Run) MinVersion() int {
	version := 1
	for i := range r.marks {
		req := r.request(i)
		version = max(version, req.MinVersion())
	}
	return version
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

// Commands yields the name and arguments of each command, which share r's bytes.
// For a transaction it yields the commands that were queued.
func (r *Run) Commands() iter.Seq[[][]byte] {
	encoded := r.encoded()
	return func(yield func([][]byte) bool) { yieldCommands(encoded, yield) }
}

func yieldCommands(encoded []byte, yield func([][]byte) bool) (more bool) {
	more = true
	for requests := table.Commands.Requests(encoded); more && requests.More(); {
		if req := requests.Next(); req.Command == table.Commands.Exec() {
			more = yieldCommands(req.Args()[2], yield)
		} else {
			more = yield(req.Args())
		}
	}
	return more
}

func (r *Run) request(i int) command.Request { return decodeRequest(r.buf[r.marks[i].start:]) }

// decodeRequest returns the first of some commands whose encoding is known to be sound.
func decodeRequest(encoded []byte) command.Request {
	requests := table.Commands.Requests(encoded)
	return requests.Next()
}

// Wait describes command i, which has blocked: how long it waits, 0 being for
// ever, and its reply if that time passes.
func (r *Run) Wait(i int) (timeout time.Duration, expired []byte) {
	req := r.request(i)
	w, _ := req.Wait() // The command was well formed when it blocked.
	return time.Duration(min(w.TimeoutMs, command.MaxSpanMs)) * time.Millisecond, w.TimedOut.Append(nil, req.Mode.RESP3())
}

// Undo returns a run that puts back what r, a single blocking pop, was served in
// reply. The elements regain their order at the end they came from, whatever the
// memory limit. It returns false if the reply took nothing out of the store: an
// error, a null, or the reply to a move. Nor is a reply undone that ONCE
// remembers, since the client may ask for it again.
func (r *Run) Undo(reply []byte) (Run, bool) {
	if r.Len() != 1 {
		return Run{}, false
	}
	var undo Run
	req := r.request(0)
	for _, args := range req.Undo(reply) {
		undo.add(req.Mode|command.ModeGiveBack, Lookup(args[0]), args[1:])
	}
	return undo, undo.Len() > 0
}
