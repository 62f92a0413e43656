package list

import (
	"github.com/raftlist/raftlist/internal/value"
	"github.com/raftlist/raftlist/internal/value/queue"
)

// queueState is what a list has beside its elements, from the first queue
// command until there is nothing in it to remember. It is part of the value, so
// whatever deletes, renames or flushes the key does the same to its jobs.
type queueState struct {
	held *queue.Queue
	// tries counts how often each of the first elements has been reserved. Jobs
	// come back at the head, so it is a stack with the head's count on top, and
	// reaches no deeper than the last element that has a count.
	tries []uint32
}

// triesIndex returns where element i is in the stack, if that reaches it.
func (l *List) triesIndex(i int) (at int, ok bool) {
	if l.queue == nil {
		return 0, false
	}
	at = len(l.queue.tries) - 1 - i
	return at, at >= 0
}

func (l *List) queued() *queueState {
	if l.queue == nil {
		l.queue = &queueState{held: queue.New()}
	}
	return l.queue
}

// Held returns the reserved and delayed jobs. If there are none it changes the
// list, which must then be writable.
func (l *List) Held() *queue.Queue { return l.queued().held }

// ReturnToHead puts back an element that has been reserved so many times.
func (l *List) ReturnToHead(element []byte, tried uint32) {
	l.ready.PushFront(element)
	q := l.queued()
	q.tries = append(q.tries, tried)
}

// Jobs implements [value.Queue]. A nil list is empty.
func (l *List) Jobs() value.Jobs {
	jobs := value.Jobs{Ready: int64(l.Len())}
	if l != nil && l.queue != nil {
		jobs.Reserved = int64(l.queue.held.Reserved())
		jobs.Delayed = int64(l.queue.held.Len()) - jobs.Reserved
	}
	return jobs
}

// FirstDueMs implements [value.Queue].
func (l *List) FirstDueMs() int64 { return l.queue.held.First().DueMs }

// LastJobID implements [value.Queue].
func (l *List) LastJobID() uint64 {
	if l.queue == nil {
		return 0
	}
	return l.queue.held.LastID()
}

// CloneReady implements [value.Queue].
func (l *List) CloneReady() value.Value { return &List{ready: *l.ready.Clone()} }

// DropReady implements [value.Queue].
func (l *List) DropReady() { l.Trim(0, 0) }

// Compact drops the counts of tries beyond the list's length and the zeros at
// the bottom of their stack, and makes the list plain again if it can.
func (l *List) Compact() {
	q := l.queue
	if q == nil {
		return
	}
	q.tries = q.tries[max(len(q.tries)-l.Len(), 0):]
	for len(q.tries) > 0 && q.tries[0] == 0 {
		q.tries = q.tries[1:]
	}
	if len(q.tries) == 0 {
		if q.tries = nil; q.held.Len() == 0 {
			l.queue = nil
		}
	}
}
