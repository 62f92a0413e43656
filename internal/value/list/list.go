// Package list is the list type of value: a sequence of elements, and the jobs
// that the queue commands have taken out of it for a time.
package list

import (
	"bytes"
	"iter"
	"slices"

	"github.com/raftlist/raftlist/internal/packed"
	"github.com/raftlist/raftlist/internal/value"
)

// An End is the head or the tail of a list.
type End uint8

// The head is on the left.
const (
	Left End = iota
	Right
)

// These estimate the heap's overhead.
const (
	listOverhead    = 96
	elementOverhead = 2
	queueOverhead   = 512
	tryOverhead     = 4
)

// A List is empty as its zero value. Its methods copy the elements they are
// given. Those they return are valid until the next change.
type List struct {
	ready packed.List
	queue *queueState // Nil for a plain list.
}

// Len returns the number of elements, which leaves out held jobs. A nil list is empty.
func (l *List) Len() int {
	if l == nil {
		return 0
	}
	return l.ready.Len()
}

// Bytes returns the sum of the elements' lengths.
func (l *List) Bytes() int64 { return l.ready.Bytes() }

// At returns element i, which must exist.
func (l *List) At(i int) []byte { return l.ready.At(i) }

// Range yields the indexes and elements from index first to the tail.
func (l *List) Range(first int) iter.Seq2[int, []byte] { return l.ready.Forward(first) }

// Walk visits the elements from one end, until visit returns false.
func (l *List) Walk(from End, visit func(index int, element []byte) bool) {
	if from == Left {
		l.ready.Forward(0)(visit)
	} else {
		l.ready.Backward(l.Len() - 1)(visit)
	}
}

// Fit returns how many of the n elements at one end fit in room bytes, if each
// takes overhead beside its length.
func (l *List) Fit(from End, n int, overhead, room int64) (fitting int) {
	if l.Bytes()+int64(n)*overhead <= room {
		return n
	}
	l.Walk(from, func(_ int, element []byte) bool {
		if room -= overhead + int64(len(element)); room >= 0 && fitting < n {
			fitting++
		}
		return room >= 0 && fitting < n
	})
	return fitting
}

// Push adds an element at one end.
func (l *List) Push(to End, element []byte) {
	if to == Right {
		l.ready.PushBack(element)
	} else {
		l.Insert(0, element)
	}
}

// Pop removes the element at one end, and also returns how often it has been reserved.
func (l *List) Pop(from End) (element []byte, tried uint32) {
	if from == Right {
		if at, ok := l.triesIndex(l.Len() - 1); ok {
			tried, l.queue.tries = l.queue.tries[at], l.queue.tries[at+1:]
		}
		return l.ready.PopBack(), tried
	}
	if at, ok := l.triesIndex(0); ok {
		tried, l.queue.tries = l.queue.tries[at], l.queue.tries[:at]
	}
	return l.ready.PopFront(), tried
}

// Insert adds an element, which gets index i.
func (l *List) Insert(i int, element []byte) {
	if at, ok := l.triesIndex(i); ok {
		l.queue.tries = slices.Insert(l.queue.tries, at+1, 0)
	}
	l.ready.Insert(i, element)
}

// Set makes element i a new job.
func (l *List) Set(i int, element []byte) {
	if at, ok := l.triesIndex(i); ok {
		l.queue.tries[at] = 0
	}
	l.ready.Set(i, element)
}

// Trim keeps only the n elements that begin at first.
func (l *List) Trim(first, n int) {
	if q := l.queue; q != nil {
		q.tries = q.tries[:max(len(q.tries)-first, 0)]
	}
	l.ready.DropFront(first)
	l.ready.DropBack(l.Len() - n)
}

// Remove deletes up to limit elements equal to element, or all if limit is 0,
// starting from one end. It returns how many.
func (l *List) Remove(element []byte, limit int, from End) int {
	if _, ok := l.triesIndex(0); ok {
		l.forgetTries(element, limit, from)
	}
	return l.ready.Remove(element, limit, from == Right)
}

func (l *List) forgetTries(element []byte, limit int, from End) {
	const gone = ^uint32(0)
	l.Walk(from, func(i int, e []byte) bool {
		if !bytes.Equal(e, element) {
			return true
		}
		if at, ok := l.triesIndex(i); ok {
			l.queue.tries[at] = gone
		}
		limit--
		return limit != 0
	})
	l.queue.tries = slices.DeleteFunc(l.queue.tries, func(n uint32) bool { return n == gone })
}

// Size implements [value.Value].
func (l *List) Size() int64 {
	size := listOverhead + l.Bytes() + elementOverhead*int64(l.Len())
	if q := l.queue; q != nil {
		size += queueOverhead + q.held.Size() + tryOverhead*int64(len(q.tries))
	}
	return size
}

// Empty is false while jobs are held.
func (l *List) Empty() bool { return l.ready.Len() == 0 && l.queue == nil }

// Clone implements [value.Value].
func (l *List) Clone() value.Value {
	clone := &List{ready: *l.ready.Clone()}
	if q := l.queue; q != nil {
		clone.queue = &queueState{held: q.held.Clone(), tries: slices.Clone(q.tries)}
	}
	return clone
}
