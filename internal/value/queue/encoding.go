package queue

import (
	"errors"
	"math"
	"slices"

	"github.com/raftlist/raftlist/internal/codec"
)

// A queue is stored as a count and that many jobs. A job is its id, when it is
// due, its tries, these flags, and fields of its element and its dead-letter key.
const (
	flagReserved = 1 << iota
	flagLastTry
	flagLabel // A field with the label follows. From version 2 on.
)

// Encode writes the jobs in the order in which they fall due.
func (q *Queue) Encode(e *codec.Encoder) {
	e.Uints(uint64(q.Len()))
	var together []*Job // Those of one millisecond.
	flush := func() {
		slices.SortFunc(together, compareAsStored)
		for _, j := range together {
			j.encode(e)
		}
		together = together[:0]
	}
	for j := range q.all {
		if len(together) > 0 && together[0].DueMs != j.DueMs {
			if flush(); e.Failed() {
				return
			}
		}
		together = append(together, j)
	}
	flush()
}

// all yields the jobs in the order of their positions.
func (q *Queue) all(yield func(*Job) bool) {
	if q.reserved.tree == nil {
		q.From(false, Position{})(yield)
		return
	}
	reserved := q.reserved.tree.Iter()
	defer reserved.Release()
	more := reserved.First()
	for j := range q.From(false, Position{}) {
		for ; more && dueBefore(reserved.Item(), j); more = reserved.Next() {
			if !yield(reserved.Item()) {
				return
			}
		}
		if !yield(j) {
			return
		}
	}
	for more && yield(reserved.Item()) {
		more = reserved.Next()
	}
}

func (j *Job) encode(e *codec.Encoder) {
	var flags uint64
	if j.Reserved {
		flags |= flagReserved
	}
	if j.LastTry {
		flags |= flagLastTry
	}
	if j.Label != "" {
		flags |= flagLabel
	}
	e.Uints(j.ID, uint64(j.DueMs), uint64(j.Tries), flags)
	e.Field(j.Element)
	e.String(j.DeadLetter)
	if j.Label != "" {
		e.String(j.Label)
	}
}

// Decode reads jobs into the empty q, whose list takes listSize bytes without them.
func (q *Queue) Decode(d *codec.Decoder, listSize int64) {
	for n := d.Uint(); n > 0 && !d.Failed(); n-- {
		j := &Job{ID: d.Counter(), DueMs: d.Int(), Tries: DecodeTries(d)}
		flags := d.Uint()
		j.Reserved, j.LastTry, j.Element = flags&flagReserved != 0, flags&flagLastTry != 0, d.Field()
		j.DeadLetter = string(d.BorrowField())
		if flags&flagLabel != 0 && d.Version() > 1 {
			j.Label, flags = string(d.BorrowField()), flags&^flagLabel
		}
		if flags&^(flagReserved|flagLastTry) != 0 || j.Reserved && j.Tries == 0 || q.ByID(j.ID) != nil || j.named() && q.ByName(j.Label) != nil {
			d.Fail(errors.New("a job is malformed"))
		}
		q.Add(j)
		d.CheckSize(listSize + q.size)
	}
}

// DecodeTries reads the tries of a job.
func DecodeTries(d *codec.Decoder) Tries {
	n := d.Uint()
	if t := Tries(n); n > math.MaxUint32 || t.Lapsed() && (d.Version() < 2 || t.Count() == 0) {
		d.Fail(errors.New("a count of tries is out of range"))
	}
	return Tries(n)
}
