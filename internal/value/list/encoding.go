package list

import (
	"errors"
	"math"

	"github.com/raftlist/raftlist/internal/codec"
	"github.com/raftlist/raftlist/internal/value"
	"github.com/raftlist/raftlist/internal/value/queue"
)

// TypeName is the name of every form of a list.
const TypeName = "list"

var (
	// Type is a plain list. It is stored as a count and that many fields, whatever its chunks are.
	Type = &value.Type{Name: TypeName, Tag: 2, Since: 1, Decode: func(d *codec.Decoder) value.Value { return decode(d) }}
	// QueueType is stored as a plain list, the count and the values of its tries, and its held jobs.
	QueueType = &value.Type{Name: TypeName, Tag: 3, Since: 1, Decode: decodeQueue}
	// DatedType is stored as a plain list, its count of arrivals above the flags, and
	// for each run how much later it is than the one before, in zigzag form.
	DatedType = &value.Type{Name: TypeName, Tag: 20, Since: 2, Decode: decodeDated}
)

const (
	flagSeveralRuns = 1 << iota // Each run is followed by its count.
	flagQueue                   // The rest of a QueueType follows, and the time and the index of its split.
	flagBits        = iota
)

// epoch stands before the first run. It is in 2030, so that the gap is short.
const epoch value.Second = 1_900_000_000

// Type implements [value.Value].
func (l *List) Type() *value.Type {
	switch q := l.queue(); {
	case l.arrived != 0 || l.second != 0 || l.dated() != nil || q != nil && q.splitDueMs != 0:
		return DatedType
	case q != nil:
		return QueueType
	}
	return Type
}

// Encode implements [value.Value].
func (l *List) Encode(e *codec.Encoder) {
	e.Uints(uint64(l.Len()))
	for _, element := range l.ready.Forward(0) {
		if e.Field(element); e.Failed() {
			return
		}
	}
	switch q := l.queue(); l.Type() {
	case QueueType:
		q.encode(e)
	case DatedType:
		l.encodeDates(e)
		if q != nil {
			q.encode(e)
			e.Uints(uint64(q.splitDueMs), uint64(q.splitAt))
		}
	}
}

// Small lists are kept in memory as they are stored, so every byte of this counts.
func (l *List) encodeDates(e *codec.Encoder) {
	header, several := uint64(l.arrived)<<flagBits, l.dated() != nil
	if several {
		header |= flagSeveralRuns
	}
	if l.queue() != nil {
		header |= flagQueue
	}
	e.Uints(header)
	previous := epoch
	for r := range l.runs {
		gap := int32(r.second - previous)
		if e.Uints(uint64(uint32(gap<<1 ^ gap>>31))); several {
			e.Uints(uint64(r.count))
		}
		previous = r.second
	}
}

func (q *queueState) encode(e *codec.Encoder) {
	e.Uints(uint64(len(q.tries)))
	for _, n := range q.tries {
		e.Uints(uint64(n))
	}
	q.held.Encode(e)
}

func decode(d *codec.Decoder) *List {
	l := new(List)
	for n := d.Uint(); n > 0 && !d.Failed(); n-- {
		l.ready.PushBack(d.BorrowField())
		d.CheckSize(l.Size())
	}
	return l
}

func decodeQueue(d *codec.Decoder) value.Value {
	l := decode(d)
	l.decodeJobs(d)
	return l
}

func (l *List) decodeJobs(d *codec.Decoder) {
	q := l.queued()
	for n := d.Uint(); n > 0 && !d.Failed(); n-- {
		q.tries = append(q.tries, queue.DecodeTries(d))
		d.CheckSize(l.Size())
	}
	q.held.Decode(d, l.Size())
}

func decodeDated(d *codec.Decoder) value.Value {
	l := decode(d)
	header := decodeUpTo(d, 1<<(32+flagBits)-1)
	l.arrived = uint32(header >> flagBits)
	for left, previous := l.Len(), epoch; left > 0 && !d.Failed(); {
		gap := value.Second(decodeUpTo(d, math.MaxUint32))
		r := run{previous + (gap>>1 ^ -(gap & 1)), left}
		if header&flagSeveralRuns == 0 {
			l.second = r.second
			break
		}
		r.count = int(decodeUpTo(d, uint64(left)))
		l.extended().arrivals.push(Right, r)
		left, previous = left-r.count, r.second
	}
	if header&flagQueue != 0 {
		l.decodeJobs(d)
		l.queue().splitDueMs, l.queue().splitAt = d.Int(), int(decodeUpTo(d, uint64(l.Len())))
	}
	return l
}

func decodeUpTo(d *codec.Decoder, most uint64) uint64 {
	n := d.Uint()
	if n > most {
		d.Fail(errors.New("a number in a list is out of range"))
		return 0
	}
	return n
}
