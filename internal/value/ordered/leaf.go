package ordered

import (
	"bytes"
	"encoding/binary"
	"runtime"
	"slices"

	"github.com/raftlist/raftlist/internal/large"
)

// A record is an entry's order in eight bytes, a byte each for the lengths of
// its key and its value, and then those two. One that is longer than MaxPacked
// has longMark for a length and lies outside the record, where no write to a
// neighbour copies it and several trees can share it.
const (
	// MaxPacked is the length of the longest key or value that a tree copies.
	MaxPacked = 127

	longMark    = MaxPacked + 1 // Masked with MaxPacked, it takes no room.
	headerBytes = 10
)

// Own returns b in a form that a tree may keep: a copy, if the tree makes none.
func Own(b []byte) []byte {
	if len(b) <= MaxPacked {
		return b
	}
	return large.Append(nil, b)
}

// A leaf is a run of records. It is short enough that walking it is as quick as
// a binary search, whose every step would miss the processor's cache.
type leaf struct {
	records []byte
	long    [][]byte // The long keys and values, in the order of their records.
}

// A position is that of a record, or the end of the leaf.
type position struct {
	index  int
	offset int // In records.
	long   int // How many long keys and values come before it.
}

func (l *leaf) next(at position) position {
	key, value := int(l.records[at.offset+8]), int(l.records[at.offset+9])
	return position{at.index + 1, at.offset + headerBytes + key&MaxPacked + value&MaxPacked, at.long + key/longMark + value/longMark}
}

func (l *leaf) seek(index int) (at position) {
	for at.index < index {
		at = l.next(at)
	}
	return at
}

func (l *leaf) entry(at position) Entry {
	record := l.records[at.offset:]
	key, value := int(record[8]), int(record[9])
	middle := headerBytes + key&MaxPacked
	end := middle + value&MaxPacked
	e := Entry{binary.LittleEndian.Uint64(record), record[headerBytes:middle:middle], record[middle:end:end]}
	if key == longMark {
		e.Key = l.long[at.long]
	}
	if value == longMark {
		e.Value = l.long[at.long+key/longMark]
	}
	return e
}

// prefetch has the processor wait for all the leaf's memory at once. A walk
// learns where each record is only from the one before.
func (l *leaf) prefetch() {
	const cacheLine = 64
	var sum byte
	for i := 0; i < len(l.records); i += cacheLine {
		sum += l.records[i]
	}
	runtime.KeepAlive(sum)
}

// search returns where the record with this order and key is, or belongs.
func (l *leaf) search(order uint64, key []byte) (at position, found bool) {
	l.prefetch()
	for ; at.offset < len(l.records); at = l.next(at) {
		switch have := binary.LittleEndian.Uint64(l.records[at.offset:]); {
		case have > order:
			return at, false
		case have == order:
			if sign := bytes.Compare(l.entry(at).Key, key); sign >= 0 {
				return at, sign == 0
			}
		}
	}
	return at, false
}

func (l *leaf) forward(index int, yield func(Entry) bool) bool {
	for at := l.seek(index); at.offset < len(l.records); at = l.next(at) {
		if !yield(l.entry(at)) {
			return false
		}
	}
	return true
}

func (l *leaf) backward(index int, yield func(Entry) bool) bool {
	var trail [maxLeafBytes / headerBytes]struct{ offset, long uint16 }
	for at := (position{}); at.index <= index; at = l.next(at) {
		trail[at.index].offset, trail[at.index].long = uint16(at.offset), uint16(at.long)
	}
	for i := index; i >= 0; i-- {
		if !yield(l.entry(position{i, int(trail[i].offset), int(trail[i].long)})) {
			return false
		}
	}
	return true
}

func (l *leaf) put(e Entry) (replaced int, added bool) {
	at, found := l.search(e.Order, e.Key)
	end := at
	if found {
		old := l.entry(at)
		replaced, end = len(old.Value), l.next(at)
		if len(e.Key) > MaxPacked {
			e.Key = old.Key // Another tree may share it.
		}
	}
	record := binary.LittleEndian.AppendUint64(make([]byte, 0, headerBytes+2*MaxPacked), e.Order)
	record = append(record, byte(min(len(e.Key), longMark)), byte(min(len(e.Value), longMark)))
	long := make([][]byte, 0, 2)
	for _, part := range [...][]byte{e.Key, e.Value} {
		if len(part) > MaxPacked {
			long = append(long, part)
		} else {
			record = append(record, part...)
		}
	}
	l.records = splice(l.records, at.offset, end.offset, record)
	l.long = splice(l.long, at.long, end.long, long)
	return replaced, !found
}

func (l *leaf) delete(order uint64, key []byte) (size int, found bool) {
	at, found := l.search(order, key)
	if !found {
		return 0, false
	}
	e, end := l.entry(at), l.next(at)
	l.records = splice(l.records, at.offset, end.offset, nil)
	l.long = splice(l.long, at.long, end.long, nil)
	return len(e.Key) + len(e.Value), true
}

// middle returns the records on either side of the middle of the leaf.
func (l *leaf) middle() (before, after position) {
	for after.offset < len(l.records)/2 {
		before, after = after, l.next(after)
	}
	return before, after
}

// splice replaces s[from:to]. Unlike append it keeps no more room than the
// allocator rounds up to, since millions of these slices make up the data. It
// also gives back the room of one that has shrunk to half.
func splice[E any](s []E, from, to int, with []E) []E {
	size := len(s) - (to - from) + len(with)
	if size > cap(s) || size < cap(s)/2 {
		return slices.Concat(s[:from], with, s[to:])
	}
	return slices.Replace(s, from, to, with...)
}
