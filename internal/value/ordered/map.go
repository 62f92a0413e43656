package ordered

import (
	"bytes"
	"iter"
)

// MaxSmallBytes is the length of the longest key or value in a small map.
const MaxSmallBytes = 64

// A Map holds values by key. It starts small: one run of bytes, in the order
// that its user chooses. Once spread, it is a tree in the order of [Hash] for
// good. The zero value is empty. Copy one only with Clone.
//
// Methods copy the bytes they are given, which must not point into the map.
type Map struct {
	small []byte // For each entry the lengths of its key and value, a byte each, and then those.
	tree  *Tree  // Nil while the map is small.
}

// Small reports whether the map has yet to be spread.
func (m *Map) Small() bool { return m.tree == nil }

// spread turns a small map into a tree.
func (m *Map) spread() {
	if !m.Small() {
		return
	}
	tree := new(Tree)
	for e := range m.All() {
		tree.Put(Entry{Hash(e.Key), e.Key, e.Value})
	}
	m.small, m.tree = nil, tree
}

// Clone returns a map with the same entries, on the terms of [Tree.Clone].
func (m *Map) Clone() Map {
	if m.Small() {
		return Map{small: bytes.Clone(m.small)}
	}
	return Map{tree: new(m.tree.Clone())}
}

// Empty reports whether Len is 0, without counting.
func (m *Map) Empty() bool { return len(m.small) == 0 && (m.Small() || m.tree.Len() == 0) }

// Len returns the number of entries.
func (m *Map) Len() (n int) {
	if !m.Small() {
		return m.tree.Len()
	}
	for at := 0; at < len(m.small); at = m.after(at) {
		n++
	}
	return n
}

// These estimate the heap's overhead. They are part of the stored format,
// because the memory limit must refuse the same commands on every node.
const (
	mapOverhead   = 32
	treeOverhead  = 160
	entryOverhead = 16
)

// Size estimates the bytes that the map takes.
func (m *Map) Size() int64 {
	if m.Small() {
		return mapOverhead + int64(len(m.small))
	}
	return mapOverhead + treeOverhead + m.tree.Bytes() + entryOverhead*int64(m.tree.Len())
}

// Get returns the value of a key.
func (m *Map) Get(key []byte) (value []byte, found bool) {
	if !m.Small() {
		e, found := m.tree.Get(Hash(key), key)
		return e.Value, found
	}
	at, _ := m.search(key)
	if at == len(m.small) {
		return nil, false
	}
	return m.entry(at).Value, true
}

// At returns the entry at a rank, which must exist.
func (m *Map) At(rank int) Entry {
	if !m.Small() {
		return m.tree.At(rank)
	}
	return m.entry(m.seek(rank))
}

// All yields the entries in order. The map must not change meanwhile.
func (m *Map) All() iter.Seq[Entry] {
	if !m.Small() {
		return m.tree.Forward(0)
	}
	return func(yield func(Entry) bool) {
		for at := 0; at < len(m.small) && yield(m.entry(at)); at = m.after(at) {
		}
	}
}

// Scan is like [Tree.Scan]. A small map is one page, whatever the cursor.
func (m *Map) Scan(cursor uint64, count int) (page iter.Seq[Entry], next uint64) {
	if m.Small() {
		return m.All(), 0
	}
	return m.tree.Scan(cursor, count)
}

// Put sets the value of a key, and reports whether the key is new. In a small
// map a new key goes last. The map is spread if the key or the value is too long
// for a small one, or if it would have more than maxSmall entries.
func (m *Map) Put(key, value []byte, maxSmall int) (added bool) {
	if m.Small() && max(len(key), len(value)) <= MaxSmallBytes {
		switch at, rank := m.search(key); {
		case at < len(m.small):
			m.replace(at, m.after(at), key, value)
			return false
		case rank < maxSmall:
			m.replace(at, at, key, value)
			return true
		}
	}
	m.spread()
	return m.tree.Put(Entry{Hash(key), Own(key), Own(value)})
}

// Insert gives a small map a new key, which is short enough, at a rank.
func (m *Map) Insert(rank int, key, value []byte) {
	at := m.seek(rank)
	m.replace(at, at, key, value)
}

// Delete removes a key, which may point into the map, and reports whether it was there.
func (m *Map) Delete(key []byte) bool {
	if !m.Small() {
		return m.tree.Delete(Hash(key), key)
	}
	at, _ := m.search(key)
	if at == len(m.small) {
		return false
	}
	m.small = splice(m.small, at, m.after(at), nil)
	return true
}

func (m *Map) after(at int) int { return at + 2 + int(m.small[at]) + int(m.small[at+1]) }

func (m *Map) seek(rank int) (at int) {
	for range rank {
		at = m.after(at)
	}
	return at
}

func (m *Map) entry(at int) Entry {
	middle, end := at+2+int(m.small[at]), m.after(at)
	return Entry{Key: m.small[at+2 : middle : middle], Value: m.small[middle:end:end]}
}

// search returns the offset and rank of a key in a small map, or those of its end.
func (m *Map) search(key []byte) (at, rank int) {
	for ; at < len(m.small); at, rank = m.after(at), rank+1 {
		if int(m.small[at]) == len(key) && bytes.HasPrefix(m.small[at+2:], key) {
			break
		}
	}
	return at, rank
}

func (m *Map) replace(from, to int, key, value []byte) {
	record := append(make([]byte, 0, 2+2*MaxSmallBytes), byte(len(key)), byte(len(value)))
	m.small = splice(m.small, from, to, append(append(record, key...), value...))
}
