package queue

import (
	"errors"
	"math"

	"github.com/raftlist/raftlist/internal/codec"
)

// A queue is stored as a count and that many jobs. A job is its id, when it is
// due, its tries, these flags, and fields of its element and its dead-letter key.
const (
	flagReserved = 1 << iota
	flagLastTry
)

// Encode writes the jobs in the order in which they fall due.
func (q *Queue) Encode(e *codec.Encoder) {
	e.Uints(uint64(q.Len()))
	q.byDue.Scan(func(j *Job) bool {
		var flags uint64
		if j.Reserved {
			flags |= flagReserved
		}
		if j.LastTry {
			flags |= flagLastTry
		}
		e.Uints(j.ID, uint64(j.DueMs), uint64(j.Tries), flags)
		e.Field(j.Element)
		e.Field(j.DeadLetter)
		return !e.Failed()
	})
}

// Decode reads jobs into the empty q, whose list takes listSize bytes without them.
func (q *Queue) Decode(d *codec.Decoder, listSize int64) {
	ids := map[uint64]bool{}
	for n := d.Uint(); n > 0 && !d.Failed(); n-- {
		j := &Job{ID: d.Counter(), DueMs: d.Int(), Tries: DecodeTries(d)}
		flags := d.Uint()
		j.Reserved, j.LastTry, j.Element, j.DeadLetter = flags&flagReserved != 0, flags&flagLastTry != 0, d.Field(), d.Field()
		if flags&^(flagReserved|flagLastTry) != 0 || j.Reserved && j.Tries == 0 || ids[j.ID] {
			d.Fail(errors.New("a job is malformed"))
		}
		ids[j.ID] = true
		q.Add(j)
		d.CheckSize(listSize + q.size)
	}
}

// DecodeTries reads how often a job has been reserved.
func DecodeTries(d *codec.Decoder) uint32 {
	n := d.Uint()
	if n > math.MaxInt32 {
		d.Fail(errors.New("a count of tries is out of range"))
	}
	return uint32(n)
}
