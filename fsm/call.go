package fsm

import (
	"strconv"

	"github.com/raftlist/raftlist/internal/large"
	"github.com/raftlist/raftlist/internal/resp"
)

// A call is all that a handler sees: its arguments, the data and a reply to write.
type call struct {
	reply
	cmd   *Command
	args  [][]byte // args[0] is the name.
	keys  *keyspace
	db    *database // The database that the client has selected.
	stamp Stamp

	givesBack bool // The command undoes one whose client has left.
	admitted  bool // It is part of a transaction, which has passed the memory limit as a whole.

	// postponed is set while reads hold the machine's lock, and gathers the long ones.
	postponed *Batch

	maxArgs int // How much of args has pointed into the current batch.
}

// run points c at req, and calls its handler.
func (c *call) run(req *request) error {
	if !req.cmd.Accepts(req.argc) {
		return arityError(req.cmd)
	}
	c.cmd, c.db, c.resp3 = req.cmd, &c.keys.dbs[req.db()], req.mode&modeRESP3 != 0
	c.givesBack = req.mode&modeGiveBack != 0
	c.args = req.appendArgs(c.args[:0])
	c.maxArgs = max(c.maxArgs, len(c.args))
	return req.cmd.handler(c)
}

// checkRoom refuses to let the data grow past the memory limit by so many bytes.
// A handler calls it first if its result can be far larger than its request.
func (c *call) checkRoom(bytes int64) error {
	if limit := c.stamp.MaxMemory; limit > 0 && c.keys.size()+bytes > limit {
		return errOutOfMemory
	}
	return nil
}

// A replyError is the text of an error reply, its code included.
type replyError string

func (e replyError) Error() string { return string(e) }

const (
	errSyntax      replyError = "ERR syntax error"
	errNotInteger  replyError = "ERR value is not an integer or out of range"
	errWrongType   replyError = "WRONGTYPE Operation against a key holding the wrong kind of value"
	errOutOfMemory replyError = "OOM command not allowed when used memory > 'maxmemory'."
)

func arityError(c *Command) error {
	return replyError("ERR wrong number of arguments for '" + c.Name + "' command")
}

// valueWeight is what each value of a reply weighs, beside a bulk string's bytes.
const valueWeight = 16

// A reply collects encoded replies. Their weight decides where a run stops, and
// so what an entry does. It is not their encoded length, because then rewording
// an error would change how an old entry replays.
type reply struct {
	out    []byte
	weight int64
	resp3  bool
}

func (r *reply) wrote(out []byte, payload int) {
	r.out = out
	r.weight += valueWeight + int64(payload)
}

func (r *reply) ok()             { r.wrote(resp.AppendOK(r.out), 0) }
func (r *reply) simple(s string) { r.wrote(resp.AppendSimple(r.out, s), 0) }
func (r *reply) fail(err error)  { r.wrote(resp.AppendError(r.out, err.Error()), 0) }
func (r *reply) integer(n int64) { r.wrote(resp.AppendInt(r.out, n), 0) }
func (r *reply) array(n int)     { r.wrote(resp.AppendArray(r.out, n), 0) }
func (r *reply) null()           { r.wrote(resp.AppendNull(r.out, r.resp3), 0) }
func (r *reply) nullArray()      { r.wrote(resp.AppendNullArray(r.out, r.resp3), 0) }

// pairs starts a map, which RESP2 spells as an array of twice the length.
func (r *reply) pairs(n int) { r.wrote(resp.AppendMap(r.out, n, r.resp3), 0) }

func (r *reply) field(name string, value int64) {
	r.bulk([]byte(name))
	r.integer(value)
}

func (r *reply) bulk(b []byte) {
	if len(b) <= large.Step {
		r.wrote(resp.AppendBulk(r.out, b), len(b))
		return
	}
	const framing = len("$536870912\r\n\r\n")
	out := append(strconv.AppendInt(append(large.Grow(r.out, framing+len(b)), '$'), int64(len(b)), 10), "\r\n"...)
	r.wrote(append(large.Append(out, b), "\r\n"...), len(b))
}

// expect makes room for a long reply at once. Growing would copy it several times.
func (r *reply) expect(values int, bytes int64) {
	const framing = len("$10000\r\n\r\n")
	r.out = large.Grow(r.out, values*framing+int(bytes))
}

// boolean replies with 1 or 0, in RESP3 too.
func (r *reply) boolean(b bool) {
	if b {
		r.integer(1)
	} else {
		r.integer(0)
	}
}
