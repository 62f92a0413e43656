package command

import (
	"strconv"

	"github.com/raftlist/raftlist/internal/double"
	"github.com/raftlist/raftlist/internal/large"
	"github.com/raftlist/raftlist/internal/resp"
)

// ValueWeight is what each value of a reply weighs, beside a bulk string's bytes.
const ValueWeight = 16

// A Reply collects encoded replies. Their weight decides where a run stops, and
// so what an entry does. It is not their encoded length, because then rewording
// an error would change how an old entry replays.
type Reply struct {
	out    []byte
	weight int64
	work   int64 // The part of the weight that stands for time alone.
	resp3  bool
}

// Written returns the replies so far.
func (r *Reply) Written() []byte { return r.out }

// Weight returns that of the replies so far.
func (r *Reply) Weight() int64 { return r.weight }

// RESP3 reports whether the client has asked for that protocol.
func (r *Reply) RESP3() bool { return r.resp3 }

func (r *Reply) wrote(out []byte, payload int) {
	r.out = out
	r.weight += ValueWeight + int64(payload)
}

// Charge adds to the weight without writing anything. It is for a command that
// holds much memory and replies little, so that budgets stop a run of them.
func (r *Reply) Charge(weight int64) { r.weight += weight }

// ChargeWork is [Reply.Charge] for a command that takes much time. That uses up
// none of the room for replies, so it does not cut a transaction short as soon.
func (r *Reply) ChargeWork(weight int64) {
	r.weight += weight
	r.work += weight
}

// held is the weight that stands for memory.
func (r *Reply) held() int64 { return r.weight - r.work }

// Raw writes bytes that are already encoded.
func (r *Reply) Raw(encoded []byte) { r.wrote(append(r.out, encoded...), len(encoded)) }

// OK writes that simple string.
func (r *Reply) OK() { r.wrote(resp.AppendOK(r.out), 0) }

// Simple writes a simple string.
func (r *Reply) Simple(s string) { r.wrote(resp.AppendSimple(r.out, s), 0) }

// Fail writes an error. A handler returns its error instead.
func (r *Reply) Fail(err error) { r.wrote(resp.AppendError(r.out, err.Error()), 0) }

// Integer writes n.
func (r *Reply) Integer(n int64) { r.wrote(resp.AppendInt(r.out, n), 0) }

// Boolean writes 1 or 0, in RESP3 too.
func (r *Reply) Boolean(b bool) {
	if b {
		r.Integer(1)
	} else {
		r.Integer(0)
	}
}

// Array starts an array of n values.
func (r *Reply) Array(n int) { r.wrote(resp.AppendArray(r.out, n), 0) }

// Map starts a map, which RESP2 spells as an array of twice the length.
func (r *Reply) Map(pairs int) { r.wrote(resp.AppendMap(r.out, pairs, r.resp3), 0) }

// Set starts a set of n values, which RESP2 spells as an array.
func (r *Reply) Set(n int) { r.wrote(resp.AppendSet(r.out, n, r.resp3), 0) }

// Double writes f, which RESP2 spells as a bulk string.
func (r *Reply) Double(f float64) {
	text := double.Append(make([]byte, 0, double.MaxLen), f)
	r.wrote(resp.AppendDouble(r.out, text, r.resp3), len(text))
}

// Field writes one pair of a map.
func (r *Reply) Field(name string, n int64) {
	r.Bulk([]byte(name))
	r.Integer(n)
}

// Null writes the null that stands for a missing string.
func (r *Reply) Null() { r.Nothing(Null) }

// NullArray writes the null that stands for a missing array.
func (r *Reply) NullArray() { r.Nothing(NullArray) }

// Nothing writes n.
func (r *Reply) Nothing(n Nothing) { r.wrote(n.Append(r.out, r.resp3), 0) }

// Bulk writes a copy of b.
func (r *Reply) Bulk(b []byte) {
	if len(b) <= large.Step {
		r.wrote(resp.AppendBulk(r.out, b), len(b))
		return
	}
	const framing = len("$536870912\r\n\r\n")
	out := append(strconv.AppendInt(append(large.Grow(r.out, framing+len(b)), '$'), int64(len(b)), 10), "\r\n"...)
	r.wrote(append(large.Append(out, b), "\r\n"...), len(b))
}

// Expect makes room for a long reply at once. Growing would copy it several times.
func (r *Reply) Expect(values int, bytes int64) {
	const framing = len("$10000\r\n\r\n")
	r.out = large.Grow(r.out, values*framing+int(bytes))
}

// Nothing is a reply which says that a command found nothing.
type Nothing uint8

// Commands differ in which they give.
const (
	NullArray Nothing = iota
	Null
	EmptyArray
)

// Append encodes n.
func (n Nothing) Append(dst []byte, resp3 bool) []byte {
	switch n {
	case Null:
		return resp.AppendNull(dst, resp3)
	case EmptyArray:
		return resp.AppendArray(dst, 0)
	}
	return resp.AppendNullArray(dst, resp3)
}
