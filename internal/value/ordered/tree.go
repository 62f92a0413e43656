// Package ordered provides the structures that hashes, sets, sorted sets and the
// keyspace are made of. They pack their entries into byte slices, which cost the
// collector nothing, and their clones share all that neither has changed.
//
// What a method returns depends on the entries and their order alone, never on
// how they lie in memory, which differs between a node that replayed the log and
// one that read a snapshot.
//
// The bytes that a method returns point into the structure. They must not be
// modified, and are valid until it next changes. Any number of goroutines may
// read a structure that none is changing.
package ordered

import (
	"iter"
	"sync/atomic"
)

// An Entry is a key with its value. Entries sort by Order, then by Key.
type Entry struct {
	Order      uint64
	Key, Value []byte
}

// A Tree is a B+ tree of entries that also finds them by rank, in logarithmic
// time. The zero value is empty. Copy one only with Clone.
type Tree struct {
	root   node
	length int
	bytes  int64
	owner  uint64 // Nodes with another owner are shared with a clone.
}

var lastOwner atomic.Uint64

// Len returns the number of entries.
func (t *Tree) Len() int { return t.length }

// Bytes returns the sum of the lengths of the keys and values.
func (t *Tree) Bytes() int64 { return t.bytes }

// Clone returns a tree with the same entries, in constant time. Either may then
// be changed while another goroutine uses the other. Clone may run while t is
// being read, but not during a change or another Clone of t.
func (t *Tree) Clone() Tree {
	t.owner = lastOwner.Add(1)
	return Tree{root: t.root, length: t.length, bytes: t.bytes, owner: lastOwner.Add(1)}
}

// Get returns the entry with this order and key.
func (t *Tree) Get(order uint64, key []byte) (Entry, bool) {
	n := &t.root
	for !n.isLeaf() {
		n = &n.children[n.route(order, key)].node
	}
	at, found := n.search(order, key)
	if !found {
		return Entry{}, false
	}
	return n.entry(at), true
}

// Rank returns how many entries sort before this order and key.
func (t *Tree) Rank(order uint64, key []byte) int {
	n, rank := &t.root, 0
	for !n.isLeaf() {
		i := n.route(order, key)
		rank += total(n.spans[:i])
		n = &n.children[i].node
	}
	at, _ := n.search(order, key)
	return rank + at.index
}

// At returns the entry at a rank, which must exist.
func (t *Tree) At(rank int) Entry {
	n := &t.root
	for !n.isLeaf() {
		var i int
		i, rank = n.locate(rank)
		n = &n.children[i].node
	}
	return n.entry(n.seek(rank))
}

// Forward yields the entries from a rank to the last, or none if there is no
// such rank. The tree must not change meanwhile.
func (t *Tree) Forward(rank int) iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		if 0 <= rank && rank < t.length {
			t.root.forward(rank, yield)
		}
	}
}

// Backward is like Forward, and goes from a rank to the first entry.
func (t *Tree) Backward(rank int) iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		if 0 <= rank && rank < t.length {
			t.root.backward(rank, yield)
		}
	}
}

// Put adds e, or replaces the value of the entry with its order and key, and
// reports whether it added. The key and the value must have come through [Own],
// or from another tree.
func (t *Tree) Put(e Entry) bool {
	replaced, added := t.root.writable(t.owner).put(e)
	t.bytes += int64(len(e.Value) - replaced)
	if added {
		t.length++
		t.bytes += int64(len(e.Key))
	}
	if t.root.overfull() {
		t.root = node{spans: []span{{count: t.length}}, children: []child{{node: t.root}}, owner: t.owner}
		t.root.split(0)
	}
	return added
}

// Delete removes the entry with this order and key, and reports whether there
// was one. The key may point into the tree.
func (t *Tree) Delete(order uint64, key []byte) bool {
	size, found := t.root.writable(t.owner).delete(order, key)
	if !found {
		return false
	}
	t.length--
	t.bytes -= int64(size)
	if len(t.root.children) == 1 {
		t.root = t.root.children[0].node
	}
	return true
}
