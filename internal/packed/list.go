// Package packed provides a list of byte strings, stored back to back in
// chunks of up to 8 KiB. A long list costs about two bytes per short element
// beyond its contents, and one pointer per chunk for the collector to follow.
//
// Methods copy the elements they are given. The elements they return point
// into the list: they must not be modified, and are valid until the list next
// changes. They may be the argument of that change.
package packed

import (
	"fmt"
	"iter"
	"slices"
)

// A List is a sequence of byte strings with amortised constant-time pushes and
// pops at both ends. The zero value is empty. Copy one only with Clone.
//
// Any number of goroutines may read a List that none is changing.
type List struct {
	chunks ring // none is empty
	length int
	bytes  int64

	journal *journal // nil unless the list is marked
}

// Len returns the number of elements.
func (l *List) Len() int { return l.length }

// Bytes returns the sum of the elements' lengths.
func (l *List) Bytes() int64 { return l.bytes }

// Clone returns a list with the same elements, in time proportional to the
// number of chunks. The two share memory, yet either may be changed while
// another goroutine uses the other. Clone may run while l is being read, but
// not during a change or another Clone of l.
func (l *List) Clone() *List {
	for i := range l.chunks.len() {
		l.chunks.at(i).shared = true
	}
	clone := *l
	clone.journal = nil
	clone.chunks.slots = slices.Clone(l.chunks.slots)
	return &clone
}

// At returns element i. It panics if there is none.
func (l *List) At(i int) []byte {
	k, within := l.locate(i)
	c := l.chunks.at(k)
	e, _ := recordAt(c.records(), c.offset(within))
	return e
}

// Forward yields the indexes and elements from index from to the back, or
// nothing if from is out of range. The list must not change meanwhile.
func (l *List) Forward(from int) iter.Seq2[int, []byte] {
	return func(yield func(int, []byte) bool) {
		if from < 0 || from >= l.length {
			return
		}
		k, within := l.locate(from)
		at := l.chunks.at(k).offset(within)
		for i := from; k < l.chunks.len(); k, at = k+1, 0 {
			for records := l.chunks.at(k).records(); at < len(records); i++ {
				var e []byte
				if e, at = recordAt(records, at); !yield(i, e) {
					return
				}
			}
		}
	}
}

// Backward yields the indexes and elements from index from to the front, or
// nothing if from is out of range. The list must not change meanwhile.
func (l *List) Backward(from int) iter.Seq2[int, []byte] {
	return func(yield func(int, []byte) bool) {
		if from < 0 || from >= l.length {
			return
		}
		k, within := l.locate(from)
		for i := from; k >= 0; k-- {
			c := l.chunks.at(k)
			records, at := c.records(), c.size()
			if i == from {
				at = c.offset(within + 1)
			}
			for ; at > 0; i-- {
				var e []byte
				if e, at = recordBefore(records, at); !yield(i, e) {
					return
				}
			}
		}
	}
}

// locate returns the chunk that holds element i and its index within that
// chunk, counting whole chunks from the nearer end.
func (l *List) locate(i int) (k, within int) {
	if i < 0 || i >= l.length {
		panic(fmt.Sprintf("packed: index %d out of range in a list of %d", i, l.length))
	}
	if i < l.length/2 {
		for ; i >= l.chunks.at(k).len(); k++ {
			i -= l.chunks.at(k).len()
		}
		return k, i
	}
	for k, i = l.chunks.len(), i-l.length; i < 0; {
		k--
		i += l.chunks.at(k).len()
	}
	return k, i
}

// account records that n copies of e were added, or removed if n is negative.
func (l *List) account(e []byte, n int) {
	l.length += n
	l.bytes += int64(n) * int64(len(e))
}
