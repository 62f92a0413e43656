package fsm

import (
	"errors"
	"math"
)

// In a snapshot, a list that has a queue is stored under this tag in place of
// its kind. After its elements come the count and the values of its tries, and
// then the count of its held jobs and the jobs.
const tagQueue = 3

// A job is its id, when it is due, its tries, these flags, and fields of its
// element and its dead-letter key.
const (
	jobReserved = 1 << iota
	jobLastTry
)

func (e *encoder) queue(q *queue) {
	e.uints(uint64(len(q.tries)))
	for _, n := range q.tries {
		e.uints(uint64(n))
	}
	e.uints(uint64(q.held.Len()))
	q.held.Scan(func(j *job) bool {
		var flags uint64
		if j.reserved {
			flags |= jobReserved
		}
		if j.lastTry {
			flags |= jobLastTry
		}
		e.uints(j.id, uint64(j.dueMs), uint64(j.tries), flags)
		e.field(j.element)
		e.field(j.deadLetter)
		return !e.failed
	})
}

func (d *decoder) queue(o *object) {
	q := o.queued()
	for n := d.uint(); n > 0 && d.err == nil; n-- {
		q.tries = append(q.tries, d.tries())
	}
	ids := map[uint64]bool{}
	for n := d.uint(); n > 0 && d.err == nil; n-- {
		j := &job{id: d.counter(), dueMs: d.int(), tries: d.tries()}
		flags := d.uint()
		j.reserved, j.lastTry, j.element, j.deadLetter = flags&jobReserved != 0, flags&jobLastTry != 0, d.field(), d.field()
		if flags&^(jobReserved|jobLastTry) != 0 || j.reserved && j.tries == 0 || ids[j.id] {
			d.fail(errors.New("a job is malformed"))
		}
		ids[j.id] = true
		d.state.keys.lastJobID = max(d.state.keys.lastJobID, j.id)
		q.hold(j)
		d.checkSize(o)
	}
}

func (d *decoder) tries() uint32 {
	n := d.uint()
	if n > math.MaxInt32 {
		d.fail(errors.New("a count of tries is out of range"))
	}
	return uint32(n)
}
