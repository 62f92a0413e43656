// Package list is the list type of value: a sequence of elements, and the jobs
// that the queue commands have taken out of it for a time.
package list

import (
	"iter"
	"slices"

	"github.com/raftlist/raftlist/internal/packed"
	"github.com/raftlist/raftlist/internal/value"
	"github.com/raftlist/raftlist/internal/value/queue"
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
	datesOverhead   = 64
)

// A List is empty as its zero value. Its methods copy the elements they are
// given. Those they return are valid until the next change.
type List struct {
	ready packed.List
	extra *extra // Nil for a plain list whose elements all arrived in one second.

	// Lists come by the million, and these two fit in what the allocator rounds up.
	second  value.Second // When the elements arrived, unless extra has their arrivals.
	arrived uint32       // Counts the jobs that have entered the key, from its first dated one.
}

// extra is what only some lists need.
type extra struct {
	queue    *queueState
	arrivals arrivals
}

func (l *List) extended() *extra {
	if l.extra == nil {
		l.extra = new(extra)
	}
	return l.extra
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
func (l *List) Push(to End, element []byte, at value.Second) {
	if to == Left {
		l.Insert(0, element, at)
		return
	}
	l.CountArrival(at)
	l.Append(element, at)
}

// Insert adds an element, which gets index i.
func (l *List) Insert(i int, element []byte, at value.Second) {
	l.CountArrival(at)
	l.date(i, 1, at)
	if q := l.queue(); q != nil {
		q.inserted(i, 0)
	}
	l.ready.Insert(i, element)
}

// Pop removes the element at one end, and also returns its tries.
func (l *List) Pop(from End) (element []byte, tries queue.Tries) {
	if l.extra != nil {
		tries = l.popExtra(from)
	}
	if from == Right {
		return l.ready.PopBack(), tries
	}
	return l.ready.PopFront(), tries
}

func (l *List) popExtra(from End) (tries queue.Tries) {
	if a := l.dated(); a != nil {
		a.drop(from, 1, nil)
	}
	switch q := l.queue(); {
	case q == nil:
	case from == Left:
		tries = l.TriesAt(0)
		q.dropFirst(1)
	default:
		if len(q.tries) == l.Len() {
			tries, q.tries = q.tries[0], q.tries[1:]
		}
		q.splitAt = min(q.splitAt, l.Len()-1)
	}
	return tries
}

// Set makes element i a new job, which has waited as long as the old one.
func (l *List) Set(i int, element []byte) {
	if q := l.queue(); q != nil && i < len(q.tries) {
		q.tries[len(q.tries)-1-i] = 0
	}
	l.ready.Set(i, element)
}

// Trim keeps only the n elements that begin at first.
func (l *List) Trim(first, n int) {
	if q := l.queue(); q != nil {
		q.dropFirst(first)
	}
	if a := l.dated(); a != nil {
		a.drop(Left, first, nil)
		a.drop(Right, l.Len()-first-n, nil)
	}
	l.ready.DropFront(first)
	l.ready.DropBack(l.Len() - n)
}

// Remove deletes up to limit elements equal to element, or all if limit is 0,
// starting from one end. It returns how many.
func (l *List) Remove(element []byte, limit int, from End) int {
	if l.extra == nil {
		return l.ready.Remove(element, limit, from == Right)
	}
	var (
		a, q, last = l.dated(), l.queue(), l.Len() - 1
		kept       = make([]run, 0, 8)
		passed     int   // The elements up to the latest one deleted.
		tried      []int // The places in the stack of tries that go.
		ahead      int   // How many of those deleted are ahead of a split.
	)
	removed := l.ready.RemoveEach(element, limit, from == Right, func(distance int) {
		if a != nil {
			kept = a.drop(from, distance-passed, kept)
			a.drop(from, 1, nil)
		}
		i := distance
		if passed = distance + 1; from == Right {
			i = last - distance
		}
		if q != nil && i < len(q.tries) {
			tried = append(tried, len(q.tries)-1-i)
		}
		if q != nil && i < q.splitAt {
			ahead++
		}
	})
	if a != nil {
		a.putBack(from, kept)
	}
	if q != nil {
		slices.Sort(tried)
		q.tries, q.splitAt = withoutIndexes(q.tries, tried), q.splitAt-ahead
	}
	return removed
}

// withoutIndexes deletes in place. The indexes must be in ascending order.
func withoutIndexes(tries []queue.Tries, indexes []int) []queue.Tries {
	for n, i := range indexes {
		end := len(tries)
		if n+1 < len(indexes) {
			end = indexes[n+1]
		}
		copy(tries[i-n:], tries[i+1:end])
	}
	return tries[:len(tries)-len(indexes)]
}

// Size implements [value.Value].
func (l *List) Size() int64 {
	size := listOverhead + l.Bytes() + elementOverhead*int64(l.Len())
	if x := l.extra; x != nil {
		if q := x.queue; q != nil {
			size += queueOverhead + q.held.Size() + tryOverhead*int64(len(q.tries))
		}
		if x.arrivals.several() {
			size += datesOverhead + int64(len(x.arrivals.packed()))
		}
	}
	return size
}

// Empty is false while jobs are held.
func (l *List) Empty() bool { return l.ready.Len() == 0 && l.queue() == nil }

// Clone implements [value.Value].
func (l *List) Clone() value.Value {
	clone := l.CloneReady().(*List)
	clone.arrived = l.arrived
	if q := l.queue(); q != nil {
		*clone.queued() = queueState{q.held.Clone(), slices.Clone(q.tries), q.splitDueMs, q.splitAt}
	}
	return clone
}
