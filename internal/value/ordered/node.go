package ordered

import (
	"bytes"
	"slices"
)

// A node is split when it passes its maximum, and joined with a neighbour when
// it falls below a quarter of that. The maxima bound what a write copies.
const (
	maxLeafBytes = 1536
	maxChildren  = 64
)

// A node has either children or, as a leaf, records.
//
// In a tree of millions, time goes on waiting for memory. So a node lies within
// its parent rather than behind a pointer, and what a search needs to know of
// the children is kept apart from them, close together.
type node struct {
	spans    []span // One for each child.
	children []child
	leaf
	owner uint64 // The tree that may write to these slices.
}

// A child's entries sort at or after its bound, which is the order of its span
// with its key, and before the bound of the next. A node's first child has the
// same bound as the node.
type child struct {
	node
	key string
}

type span struct {
	order uint64
	count int // Of the entries beneath the child.
}

// keyBetween returns the shortest key that, with the order of b, sorts after a
// and not after b.
func keyBetween(a, b Entry) string {
	if a.Order != b.Order {
		return ""
	}
	common := 0
	for common < len(a.Key) && a.Key[common] == b.Key[common] {
		common++
	}
	return string(b.Key[:common+1])
}

func total(spans []span) (count int) {
	for _, s := range spans {
		count += s.count
	}
	return count
}

func (n *node) isLeaf() bool { return n.spans == nil }

func (n *node) overfull() bool {
	return len(n.records) > maxLeafBytes || len(n.spans) > maxChildren
}

func (n *node) underfull() bool {
	return len(n.records) < maxLeafBytes/4 && len(n.spans) < maxChildren/4
}

// writable returns n, having copied what it shares with another tree. The parent
// of n must be writable.
func (n *node) writable(owner uint64) *node {
	if n.owner != owner {
		*n = node{slices.Clone(n.spans), slices.Clone(n.children), leaf{bytes.Clone(n.records), slices.Clone(n.long)}, owner}
	}
	return n
}

// route returns the child in which an entry with this order and key belongs.
func (n *node) route(order uint64, key []byte) int {
	low := 1
	for low < len(n.spans) && n.spans[low].order < order {
		low++
	}
	high := low
	for high < len(n.spans) && n.spans[high].order == order {
		high++
	}
	for low < high {
		if middle := (low + high) / 2; n.children[middle].key <= string(key) {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low - 1
}

// locate returns the child that holds a rank, and the rank within it.
func (n *node) locate(rank int) (i, within int) {
	for ; rank >= n.spans[i].count; i++ {
		rank -= n.spans[i].count
	}
	return i, rank
}

func (n *node) forward(rank int, yield func(Entry) bool) bool {
	if n.isLeaf() {
		return n.leaf.forward(rank, yield)
	}
	for i, rank := n.locate(rank); i < len(n.children); i, rank = i+1, 0 {
		if !n.children[i].forward(rank, yield) {
			return false
		}
	}
	return true
}

func (n *node) backward(rank int, yield func(Entry) bool) bool {
	if n.isLeaf() {
		return n.leaf.backward(rank, yield)
	}
	i, rank := n.locate(rank)
	for n.children[i].backward(rank, yield) {
		if i--; i < 0 {
			return true
		}
		rank = n.spans[i].count - 1
	}
	return false
}

// put returns the length of the value that e replaced, if it was not added.
func (n *node) put(e Entry) (replaced int, added bool) {
	if n.isLeaf() {
		return n.leaf.put(e)
	}
	i := n.route(e.Order, e.Key)
	if replaced, added = n.children[i].writable(n.owner).put(e); added {
		n.spans[i].count++
	}
	if n.children[i].overfull() {
		n.split(i)
	}
	return replaced, added
}

// delete returns the length of the key and value that it removed.
func (n *node) delete(order uint64, key []byte) (size int, found bool) {
	if n.isLeaf() {
		return n.leaf.delete(order, key)
	}
	i := n.route(order, key)
	if size, found = n.children[i].writable(n.owner).delete(order, key); !found {
		return 0, false
	}
	if n.spans[i].count--; n.children[i].underfull() {
		n.join(min(i, len(n.children)-2))
	}
	return size, true
}

// split moves the second half of child i, which is writable, to a new child.
func (n *node) split(i int) {
	left, right := &n.children[i], child{node: node{owner: n.owner}}
	var moved span
	if left.isLeaf() {
		last, first := left.middle()
		moved = span{left.entry(first).Order, n.spans[i].count - first.index}
		right.key = keyBetween(left.entry(last), left.entry(first))
		left.records, right.records = cut(left.records, first.offset)
		left.long, right.long = cut(left.long, first.long)
	} else {
		half := len(left.spans) / 2
		left.spans, right.spans = cut(left.spans, half)
		left.children, right.children = cut(left.children, half)
		moved, right.key = span{right.spans[0].order, total(right.spans)}, right.children[0].key
	}
	n.spans[i].count -= moved.count
	n.spans = splice(n.spans, i+1, i+1, []span{moved})
	n.children = splice(n.children, i+1, i+1, []child{right})
}

// join makes one child of i and the next, or two of equal size if one is too few.
func (n *node) join(i int) {
	left, right := &n.children[i].node, &n.children[i+1].node
	*left = node{
		slices.Concat(left.spans, right.spans),
		slices.Concat(left.children, right.children),
		leaf{slices.Concat(left.records, right.records), slices.Concat(left.long, right.long)},
		n.owner,
	}
	n.spans[i].count += n.spans[i+1].count
	n.spans, n.children = slices.Delete(n.spans, i+1, i+2), slices.Delete(n.children, i+1, i+2)
	if n.children[i].overfull() {
		n.split(i)
	}
}

func cut[E any](s []E, at int) (before, after []E) {
	return slices.Clone(s[:at]), slices.Clone(s[at:])
}
