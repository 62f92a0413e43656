// Package stream provides the value that the stream commands work on: entries in
// the order of their IDs, packed into the blocks of a copy-on-write B-tree.
package stream

import (
	"iter"

	"github.com/tidwall/btree"

	"github.com/raftlist/raftlist/internal/value"
)

// Type is the stored form of a stream.
var Type = &value.Type{Name: "stream", Tag: 7, Since: 2, Decode: decode}

// streamOverhead is what a stream is taken to need beside its blocks.
const streamOverhead = 256

// A Stream is a sequence of entries, each an ID with fields and their values.
// Where its blocks begin is part of its contents, since approximate trims go by that.
type Stream struct {
	// LastID is not less than any ID that the stream has had. Append raises it.
	LastID ID
	// Added counts the entries that the stream has ever had.
	Added uint64
	// MaxDeleted is the greatest ID that Delete has removed.
	MaxDeleted ID

	blocks *btree.BTreeG[*block] // By their last IDs.
	length int
	size   int64 // Of the blocks.
}

// New returns a stream that has never had an entry.
func New() *Stream {
	less := func(a, b *block) bool { return a.last.Less(b.last) }
	return &Stream{blocks: btree.NewBTreeGOptions(less, btree.Options{NoLocks: true})}
}

// These make it a [value.Value]. A stream outlives its entries, to keep its last ID.
func (s *Stream) Type() *value.Type { return Type }
func (s *Stream) Empty() bool       { return false }
func (s *Stream) Size() int64       { return streamOverhead + s.size }

// Clone takes constant time.
func (s *Stream) Clone() value.Value {
	clone := *s
	clone.blocks = s.blocks.Copy()
	return &clone
}

// Len returns the number of entries.
func (s *Stream) Len() int { return s.length }

// Blocks returns the number of blocks.
func (s *Stream) Blocks() int { return s.blocks.Len() }

// Append adds a copy of an entry, given as one or more fields, each followed by
// its value. The ID must be greater than that of every entry in the stream.
func (s *Stream) Append(id ID, strings [][]byte) {
	bytes := totalBytes(strings)
	tail, _ := s.blocks.MaxMut()
	if tail != nil && !tail.hasRoom(bytes) {
		tail.seal(id)
		tail = nil
	}
	if tail == nil {
		tail = &block{last: id}
		s.blocks.Load(tail)
	}
	s.add(tail, id, strings, bytes)
	s.LastID = id
	s.Added++
}

func totalBytes(strings [][]byte) (n int) {
	for _, s := range strings {
		n += 1 + len(s)
	}
	return n
}

func (s *Stream) add(b *block, id ID, strings [][]byte, bytes int) {
	before := b.size()
	b.add(id, strings, bytes)
	s.length, s.size = s.length+1, s.size+b.size()-before
}

// Has reports whether there is an entry with this ID.
func (s *Stream) Has(id ID) bool {
	e, ok := firstOf(s.Forward(id))
	return ok && e.ID == id
}

// Delete removes an entry, and reports whether it was there.
func (s *Stream) Delete(id ID) (found bool) {
	var holder *block
	s.blocks.AscendMut(&block{last: id}, func(b *block) bool {
		holder = b
		return false
	})
	if holder == nil {
		return false
	}
	offset, found := holder.find(id)
	if found {
		s.remove(holder, offset)
		if s.MaxDeleted.Less(id) {
			s.MaxDeleted = id
		}
	}
	return found
}

func (s *Stream) remove(b *block, offset int) {
	before := b.size()
	b.remove(offset)
	s.length, s.size = s.length-1, s.size+b.size()-before
	if b.length == 0 {
		s.blocks.Delete(b)
	}
}

// First returns the oldest entry, if there is any.
func (s *Stream) First() (Entry, bool) { return firstOf(s.Forward(ID{})) }

// Last returns the newest entry, if there is any.
func (s *Stream) Last() (Entry, bool) { return firstOf(s.Backward(MaxID)) }

func firstOf(entries iter.Seq[Entry]) (Entry, bool) {
	for e := range entries {
		return e, true
	}
	return Entry{}, false
}

// Forward yields the entries from an ID to the last. The stream must not change meanwhile.
func (s *Stream) Forward(from ID) iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		s.blocks.Ascend(&block{last: from}, func(b *block) bool { return b.forward(from, yield) })
	}
}

// Backward is like Forward, and goes from an ID to the first entry.
func (s *Stream) Backward(from ID) iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		start := &block{last: from}
		s.blocks.Ascend(start, func(b *block) bool {
			start = b
			return false
		})
		s.blocks.Descend(start, func(b *block) bool { return b.backward(from, yield) })
	}
}
