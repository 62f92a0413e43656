// Package hash provides the value that the hash commands work on.
package hash

import (
	"iter"

	"github.com/raftlist/raftlist/internal/codec"
	"github.com/raftlist/raftlist/internal/value"
	"github.com/raftlist/raftlist/internal/value/ordered"
)

// maxSmall is the most fields that keep their order, as by default in Redis.
const maxSmall = 512

// Type is the stored form of a hash.
var Type = &value.Type{Name: "hash", Tag: 4, Since: 2, Decode: decode}

// A Hash holds values by field. The fields keep the order of their insertion
// until there are many, or one of them or of the values is long. The zero value
// is empty.
//
// Methods copy the bytes they are given. Those they return are valid until the
// hash next changes, and must not be modified.
type Hash struct{ fields ordered.Map }

// These make it a [value.Value].
func (h *Hash) Type() *value.Type       { return Type }
func (h *Hash) Size() int64             { return h.fields.Size() }
func (h *Hash) Empty() bool             { return h.fields.Empty() }
func (h *Hash) Clone() value.Value      { return &Hash{h.fields.Clone()} }
func (h *Hash) Encode(e *codec.Encoder) { h.fields.Encode(e, true) }

func decode(d *codec.Decoder) value.Value {
	h := new(Hash)
	h.fields.Decode(d, true, maxSmall)
	return h
}

// Len returns the number of fields.
func (h *Hash) Len() int { return h.fields.Len() }

// Get returns the value of a field.
func (h *Hash) Get(field []byte) ([]byte, bool) { return h.fields.Get(field) }

// Has reports whether the hash has a field.
func (h *Hash) Has(field []byte) bool {
	_, found := h.Get(field)
	return found
}

// Set gives a field a value, and reports whether the field is new.
func (h *Hash) Set(field, value []byte) bool { return h.fields.Put(field, value, maxSmall) }

// Remove removes a field, and reports whether it was there.
func (h *Hash) Remove(field []byte) bool { return h.fields.Delete(field) }

// At returns the field, as Key, and the value at a position below Len.
func (h *Hash) At(i int) ordered.Entry { return h.fields.At(i) }

// All yields the fields and their values. The hash must not change meanwhile.
func (h *Hash) All() iter.Seq[ordered.Entry] { return h.fields.All() }

// Scan returns a page of about count fields, and the cursor of the next or 0.
func (h *Hash) Scan(cursor uint64, count int) (iter.Seq[ordered.Entry], uint64) {
	return h.fields.Scan(cursor, count)
}
