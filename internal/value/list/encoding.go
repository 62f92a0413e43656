package list

import (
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
)

// Type implements [value.Value].
func (l *List) Type() *value.Type {
	if l.queue != nil {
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
	if q := l.queue; q != nil {
		e.Uints(uint64(len(q.tries)))
		for _, n := range q.tries {
			e.Uints(uint64(n))
		}
		q.held.Encode(e)
	}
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
	q := l.queued()
	for n := d.Uint(); n > 0 && !d.Failed(); n-- {
		q.tries = append(q.tries, queue.DecodeTries(d))
	}
	q.held.Decode(d, l.Size())
	return l
}
