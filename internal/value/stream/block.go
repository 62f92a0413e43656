package stream

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/raftlist/raftlist/internal/large"
)

// A block takes no more entries once it has had blockEntries, or would reach
// blockBytes. These are Redis's defaults, so approximate trims, which remove
// whole blocks, leave about as much as they do there.
const (
	blockEntries = 100
	blockBytes   = 4096
)

// A block is a run of records. A record is four varints and a body: the entry's
// milliseconds less baseMs, its sequence number, its number of strings, and twice
// the body's length, plus one if the body leaves out the names of the fields
// because they are the block's. Each string of a body or of names follows its length.
//
// Bytes of records are never overwritten, so that clones can share them.
type block struct {
	last   ID  // Of the last entry added, which may since have been deleted.
	added  int // Deleted entries included.
	length int // Never 0 in a stream.
	bytes  int // Of the entries' strings, and one for the length of each.

	baseMs  uint64
	names   []byte // Those of the first entry added.
	records []byte
}

// Copy is called by the tree before it lets a shared block be changed.
func (b *block) Copy() *block {
	own := *b
	own.records = slices.Clip(b.records)
	return &own
}

// size counts the names of every entry's fields, since which of them are left
// out depends on entries that may have gone.
func (b *block) size() int64 {
	const blockOverhead, entryOverhead = 144, 5
	if b.length == 0 {
		return 0
	}
	return int64(blockOverhead + entryOverhead*b.length + b.bytes)
}

func (b *block) hasRoom(bytes int) bool { return b.added < blockEntries && b.bytes+bytes < blockBytes }

// add takes fields and values, alternating, and what they add to b.bytes.
func (b *block) add(id ID, strings [][]byte, bytes int) {
	if b.added == 0 {
		b.baseMs = id.Ms
		if bytes < blockBytes { // A larger entry stays alone.
			b.names = appendStrings(nil, strings, 2)
		}
	}
	count, step, shared := len(strings), 1, 0
	if b.hasNamesOf(strings) {
		strings, step, shared = strings[1:], 2, 1
	}
	size := encodedSize(strings, step)
	header := make([]byte, 0, 4*binary.MaxVarintLen64)
	for _, n := range [...]uint64{id.Ms - b.baseMs, id.Seq, uint64(count), uint64(2*size + shared)} {
		header = binary.AppendUvarint(header, n)
	}
	b.records = appendStrings(append(large.Grow(b.records, len(header)+size), header...), strings, step)
	b.last, b.added, b.length, b.bytes = id, b.added+1, b.length+1, b.bytes+bytes
}

func (b *block) hasNamesOf(strings [][]byte) bool {
	rest := b.names
	for i := 0; i < len(strings); i += 2 {
		if len(rest) == 0 || !bytes.Equal(takeString(&rest), strings[i]) {
			return false
		}
	}
	return len(rest) == 0
}

// seal readies b to be followed by a block that begins with next.
func (b *block) seal(next ID) {
	if !b.last.Less(next) { // That entry was deleted, and the stream's last ID set back.
		b.last, _ = next.Previous()
	}
	b.shrink()
}

// shrink gives back the room that was kept for more records.
func (b *block) shrink() {
	if cap(b.records)-len(b.records) > len(b.records)/16 && b.bytes < blockBytes {
		b.records = bytes.Clone(b.records)
	}
}

// entryAt decodes the record at an offset, and returns where it ends.
func (b *block) entryAt(offset int) (e Entry, end int) {
	rest := b.records[offset:]
	e.ID = ID{Ms: b.baseMs + takeUint(&rest), Seq: takeUint(&rest)}
	e.count = int(takeUint(&rest))
	size := int(takeUint(&rest))
	if e.body = rest[:size/2]; size%2 == 1 {
		e.names = b.names
	}
	return e, len(b.records) - len(rest) + size/2
}

// forward yields the entries from an ID on, and reports whether more are wanted.
func (b *block) forward(from ID, yield func(Entry) bool) bool {
	for offset := 0; offset < len(b.records); {
		var e Entry
		if e, offset = b.entryAt(offset); !e.ID.Less(from) && !yield(e) {
			return false
		}
	}
	return true
}

// backward is like forward, and goes towards the first entry.
func (b *block) backward(from ID, yield func(Entry) bool) bool {
	offsets := make([]int, 0, blockEntries)
	for offset := 0; offset < len(b.records); {
		e, end := b.entryAt(offset)
		if from.Less(e.ID) {
			break
		}
		offsets, offset = append(offsets, offset), end
	}
	for _, offset := range slices.Backward(offsets) {
		if e, _ := b.entryAt(offset); !yield(e) {
			return false
		}
	}
	return true
}

// find returns the offset of the record with this ID.
func (b *block) find(id ID) (offset int, found bool) {
	for offset < len(b.records) {
		e, end := b.entryAt(offset)
		if !e.ID.Less(id) {
			return offset, e.ID == id
		}
		offset = end
	}
	return offset, false
}

// remove takes out the record at an offset.
func (b *block) remove(offset int) {
	e, end := b.entryAt(offset)
	if offset == 0 {
		b.records = b.records[end:]
	} else {
		b.records = slices.Concat(b.records[:offset], b.records[end:])
	}
	b.length, b.bytes = b.length-1, b.bytes-e.Bytes()-e.Len()
}

// appendStrings appends the first of the strings and then every step-th.
func appendStrings(dst []byte, strings [][]byte, step int) []byte {
	for i := 0; i < len(strings); i += step {
		dst = large.Append(binary.AppendUvarint(dst, uint64(len(strings[i]))), strings[i])
	}
	return dst
}

// encodedSize returns how much appendStrings appends.
func encodedSize(strings [][]byte, step int) (size int) {
	var length [binary.MaxVarintLen64]byte
	for i := 0; i < len(strings); i += step {
		size += binary.PutUvarint(length[:], uint64(len(strings[i]))) + len(strings[i])
	}
	return size
}

func takeUint(rest *[]byte) uint64 {
	n, size := binary.Uvarint(*rest)
	*rest = (*rest)[size:]
	return n
}

func takeString(rest *[]byte) []byte {
	size := takeUint(rest)
	s := (*rest)[:size:size]
	*rest = (*rest)[size:]
	return s
}
