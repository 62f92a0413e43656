package keyspace

import (
	"unsafe"

	"github.com/raftlist/raftlist/internal/value"
)

// An Object is a key with its value. Only one returned by [DB.Write] or
// [DB.Create] may be changed: a View may hold any other.
type Object struct {
	key         string
	value       value.Value
	expiresAtMs int64  // The last moment at which it exists, or 0.
	revision    uint64 // Of its last change that breaks a watch.
	generation  uint64 // The keyspace's generation when this copy was made.

	// These are what the database's totals include for the object, as of its last change.
	size  int64
	ready int64
	held  *heldJobs // Nil if there are none.

	recorded bool // The key's record says the same, so packing need not write it.
}

// These estimate the heap's overhead. They are fixed rather than measured,
// because the memory limit must refuse the same commands on every node.
const (
	keyOverhead    = 144
	expiryOverhead = 48
)

// Key returns bytes that must not be modified.
func (o *Object) Key() []byte { return bytesOf(o.key) }

// Value returns nil for a nil object.
func (o *Object) Value() value.Value {
	if o == nil {
		return nil
	}
	return o.value
}

// ExpiresAtMs returns the last moment at which the key exists, or 0 for none.
func (o *Object) ExpiresAtMs() int64 { return o.expiresAtMs }

// Size returns what the key counts toward the memory limit, which is 0 for a nil object.
func (o *Object) Size() int64 {
	if o == nil {
		return 0
	}
	return o.size
}

// HoldsJobs reports whether o, which may be nil, has reserved or delayed jobs.
func (o *Object) HoldsJobs() bool { return o != nil && o.held != nil }

// overhead is the size without the value's.
func (o *Object) overhead() int64 {
	size := keyOverhead + int64(len(o.key))
	if o.expiresAtMs != 0 {
		size += expiryOverhead
	}
	return size
}

// copy shares the value.
func (o *Object) copy(generation uint64) *Object {
	own := *o
	own.generation = generation
	if o.held != nil {
		own.held = new(*o.held)
	}
	return &own
}

// Keys are stored as strings, which take a word less than slices, and arrive as
// slices. These two convert without copying.
func bytesOf(s string) []byte  { return unsafe.Slice(unsafe.StringData(s), len(s)) }
func stringOf(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }
