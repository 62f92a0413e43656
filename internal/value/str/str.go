// Package str is the string type of value.
package str

import (
	"github.com/raftlist/raftlist/internal/codec"
	"github.com/raftlist/raftlist/internal/large"
	"github.com/raftlist/raftlist/internal/value"
)

// Type is stored as a field.
var Type = &value.Type{Name: "string", Tag: 1, Since: 1, Decode: decode}

// A String owns its bytes.
type String struct{ Bytes []byte }

// New returns a string that holds a copy of b.
func New(b []byte) *String {
	s := withRoom(len(b))
	s.Bytes = large.Append(s.Bytes, b)
	return s
}

// An inline string has its bytes in the same allocation, which spares the
// collector an object and a reader a cache miss.
type inline[Room any] struct {
	String
	room Room
}

const maxInline = 56

// withRoom has a case for each of the allocator's sizes that it fills.
func withRoom(n int) *String {
	switch {
	case n <= 8:
		s := new(inline[[8]byte])
		return s.using(s.room[:0])
	case n <= 24:
		s := new(inline[[24]byte])
		return s.using(s.room[:0])
	case n <= 40:
		s := new(inline[[40]byte])
		return s.using(s.room[:0])
	case n <= maxInline:
		s := new(inline[[maxInline]byte])
		return s.using(s.room[:0])
	}
	return new(String)
}

func (s *String) using(room []byte) *String {
	s.Bytes = room
	return s
}

// Type implements [value.Value].
func (s *String) Type() *value.Type { return Type }

// Size implements [value.Value].
func (s *String) Size() int64 { return int64(len(s.Bytes)) }

// Empty is false, since a key may hold the empty string.
func (s *String) Empty() bool { return false }

// Clone implements [value.Value].
func (s *String) Clone() value.Value { return New(s.Bytes) }

// Encode implements [value.Value].
func (s *String) Encode(e *codec.Encoder) { e.Field(s.Bytes) }

func decode(d *codec.Decoder) value.Value {
	n := d.Uint()
	s := withRoom(int(min(n, maxInline+1)))
	s.Bytes = d.Append(s.Bytes, n)
	return s
}
