package fsm

import (
	"bytes"
	"slices"
)

// tries counts how often each of a list's first elements has been reserved. Jobs
// come back at the head, so it is a stack with the head's count on top, and
// reaches no deeper than the last element that has a count.
//
// The list commands keep it in step, through the methods of object below.
type tries []uint32

// fit drops the counts beyond a list's length, and the zeros at the bottom.
func (t *tries) fit(length int) {
	*t = (*t)[max(len(*t)-length, 0):]
	for len(*t) > 0 && (*t)[0] == 0 {
		*t = (*t)[1:]
	}
	if len(*t) == 0 {
		*t = nil
	}
}

// triesIndex returns where element i is in the stack, if that reaches it.
func (o *object) triesIndex(i int) (at int, ok bool) {
	if o.queue == nil {
		return 0, false
	}
	at = len(o.queue.tries) - 1 - i
	return at, at >= 0
}

func (o *object) push(to end, element []byte) {
	if to == right {
		o.list.PushBack(element)
	} else {
		o.insert(0, element)
	}
}

func (o *object) returnToHead(element []byte, tried uint32) {
	o.list.PushFront(element)
	q := o.queued()
	q.tries = append(q.tries, tried)
}

// pop also returns how often the element has been reserved.
func (o *object) pop(from end) (element []byte, tried uint32) {
	if from == right {
		if at, ok := o.triesIndex(o.list.Len() - 1); ok {
			tried, o.queue.tries = o.queue.tries[at], o.queue.tries[at+1:]
		}
		return o.list.PopBack(), tried
	}
	if at, ok := o.triesIndex(0); ok {
		tried, o.queue.tries = o.queue.tries[at], o.queue.tries[:at]
	}
	return o.list.PopFront(), tried
}

func (o *object) insert(i int, element []byte) {
	if at, ok := o.triesIndex(i); ok {
		o.queue.tries = slices.Insert(o.queue.tries, at+1, 0)
	}
	o.list.Insert(i, element)
}

// replace makes element i a new job.
func (o *object) replace(i int, element []byte) {
	if at, ok := o.triesIndex(i); ok {
		o.queue.tries[at] = 0
	}
	o.list.Set(i, element)
}

// keep trims the list to the n elements that begin at first.
func (o *object) keep(first, n int) {
	if q := o.queue; q != nil {
		q.tries = q.tries[:max(len(q.tries)-first, 0)]
	}
	o.list.DropFront(first)
	o.list.DropBack(o.list.Len() - n)
}

// remove deletes up to limit elements equal to element, or all if limit is 0,
// starting from one end. It returns how many.
func (o *object) remove(element []byte, limit int, from end) int {
	if _, ok := o.triesIndex(0); ok {
		o.forgetTries(element, limit, from)
	}
	return o.list.Remove(element, limit, from == right)
}

func (o *object) forgetTries(element []byte, limit int, from end) {
	const gone = ^uint32(0)
	elements := o.list.Forward(0)
	if from == right {
		elements = o.list.Backward(o.list.Len() - 1)
	}
	for i, e := range elements {
		if !bytes.Equal(e, element) {
			continue
		}
		if at, ok := o.triesIndex(i); ok {
			o.queue.tries[at] = gone
		}
		if limit--; limit == 0 {
			break
		}
	}
	o.queue.tries = slices.DeleteFunc(o.queue.tries, func(n uint32) bool { return n == gone })
}
