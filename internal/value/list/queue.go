package list

import (
	"slices"

	"github.com/raftlist/raftlist/internal/value"
	"github.com/raftlist/raftlist/internal/value/queue"
)

// queueState is what a list has beside its elements, from the first queue
// command until there is nothing in it to remember. It is part of the value, so
// whatever deletes, renames or flushes the key does the same to its jobs.
type queueState struct {
	held queue.Queue
	// tries are those of the first elements. Jobs come back at the head, so it is
	// a stack with the head's on top, and reaches no deeper than the last element
	// that has any.
	tries []queue.Tries

	// Jobs that fall due together may be too many for one entry. While some that
	// were due at splitDueMs are back, the others belong at index splitAt.
	splitDueMs int64
	splitAt    int
}

// queue returns nil for a plain list.
func (l *List) queue() *queueState {
	if l.extra == nil {
		return nil
	}
	return l.extra.queue
}

func (l *List) queued() *queueState {
	if l.extended().queue == nil {
		l.extra.queue = new(queueState)
	}
	return l.extra.queue
}

// inserted records that elements with these tries, last first, now begin at index i.
func (q *queueState) inserted(i int, tries ...queue.Tries) {
	if q.splitDueMs != 0 && i <= q.splitAt {
		q.splitAt += len(tries)
	}
	if i >= len(q.tries) && !slices.ContainsFunc(tries, func(t queue.Tries) bool { return t != 0 }) {
		return
	}
	if missing := i - len(q.tries); missing > 0 {
		q.tries = slices.Insert(q.tries, 0, make([]queue.Tries, missing)...)
	}
	q.tries = slices.Insert(q.tries, len(q.tries)-i, tries...)
}

// dropFirst records that the first n elements are gone.
func (q *queueState) dropFirst(n int) {
	q.tries, q.splitAt = q.tries[:max(len(q.tries)-n, 0)], max(q.splitAt-n, 0)
}

// Held returns the reserved and delayed jobs. If there are none it changes the
// list, which must then be writable.
func (l *List) Held() *queue.Queue { return &l.queued().held }

// HoldingCost returns what the list will count toward the memory limit for
// holding any jobs at all, if it does not already.
func (l *List) HoldingCost() int64 {
	if l.queue() == nil {
		return queueOverhead
	}
	return 0
}

// TriesAt returns those of element i.
func (l *List) TriesAt(i int) queue.Tries {
	if q := l.queue(); q != nil && i < len(q.tries) {
		return q.tries[len(q.tries)-1-i]
	}
	return 0
}

// Append puts a job that was delayed at the tail.
func (l *List) Append(element []byte, at value.Second) {
	l.date(l.Len(), 1, at)
	l.ready.PushBack(element)
}

// ReturnToHead puts back a job that was held.
func (l *List) ReturnToHead(element []byte, tries queue.Tries, at value.Second) {
	l.date(0, 1, at)
	l.ready.PushFront(element)
	l.queued().inserted(0, tries)
}

// ReturnInOrder puts back jobs that fell due together, and are no longer held.
// They go to the head, but behind any of the same millisecond that an earlier call
// has put back.
func (l *List) ReturnInOrder(jobs []*queue.Job, at value.Second) {
	q := l.queued()
	if q.splitDueMs != jobs[0].DueMs {
		q.splitDueMs, q.splitAt = jobs[0].DueMs, 0
	}
	elements, tries := make([][]byte, len(jobs)), make([]queue.Tries, len(jobs))
	for i, j := range jobs {
		elements[i], tries[len(jobs)-1-i] = j.Element, j.Tries
	}
	l.date(q.splitAt, len(jobs), at)
	l.ready.InsertAll(q.splitAt, elements)
	q.inserted(q.splitAt, tries...)
	q.endSplit()
}

// Returning reports whether only some of the jobs that fell due together are back,
// and if so, how many elements are ahead of the others. A nil list has none.
func (l *List) Returning() (ahead int, returning bool) {
	if l == nil || l.queue() == nil {
		return 0, false
	}
	return l.queue().splitAt, l.queue().splitDueMs != 0
}

// endSplit forgets the split if no job of it is next to return.
func (q *queueState) endSplit() {
	if q.splitDueMs == 0 {
		q.splitAt = 0
	} else if j := q.held.First(); j == nil || j.DueMs != q.splitDueMs || !j.ReturnsToHead() {
		q.splitDueMs, q.splitAt = 0, 0
	}
}

// Jobs implements [value.Queue]. A nil list is empty.
func (l *List) Jobs() value.Jobs {
	jobs := value.Jobs{Ready: int64(l.Len())}
	if l != nil && l.queue() != nil {
		held := &l.queue().held
		jobs.Reserved = int64(held.Reserved())
		jobs.Delayed = int64(held.Len()) - jobs.Reserved
	}
	return jobs
}

// FirstDueMs implements [value.Queue].
func (l *List) FirstDueMs() int64 { return l.queue().held.First().DueMs }

// LastJobID implements [value.Queue].
func (l *List) LastJobID() uint64 {
	if q := l.queue(); q != nil {
		return q.held.LastID()
	}
	return 0
}

// CloneReady implements [value.Queue].
func (l *List) CloneReady() value.Value {
	clone := &List{ready: *l.ready.Clone(), second: l.second}
	if a := l.dated(); a != nil {
		clone.extended().arrivals = a.clone()
	}
	if l.arrived != 0 {
		clone.arrived = uint32(l.Len())
	}
	return clone
}

// DropReady implements [value.Queue].
func (l *List) DropReady() { l.Trim(0, 0) }

// Compact makes the list plain again if it can.
func (l *List) Compact() {
	x := l.extra
	if x == nil {
		return
	}
	if a := l.dated(); a != nil && !a.several() {
		l.second, x.arrivals = a.seconds[Left], arrivals{}
	}
	if l.Len() == 0 {
		l.second = 0
	}
	if x.queue != nil && x.queue.compact(l.Len()) {
		x.queue = nil
	}
	if x.queue == nil && l.dated() == nil {
		l.extra = nil
	}
}

// compact drops the tries beyond the list's length and the zeros at the bottom of
// their stack. It reports whether nothing is left to remember.
func (q *queueState) compact(length int) (empty bool) {
	q.splitAt = min(q.splitAt, length)
	q.endSplit()
	q.tries = q.tries[max(len(q.tries)-length, 0):]
	for len(q.tries) > 0 && q.tries[0] == 0 {
		q.tries = q.tries[1:]
	}
	if len(q.tries) == 0 {
		q.tries = nil
	}
	return q.tries == nil && q.held.Len() == 0
}
