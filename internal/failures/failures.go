// Package failures keeps the latest failed tries of each queue. The records belong
// to the name of a key and not to its value, so they outlast an emptied queue.
package failures

import (
	"errors"
	"iter"
	"math"
	"slices"

	"github.com/tidwall/btree"

	"github.com/raftlist/raftlist/internal/codec"
)

// These bounds are part of the entry format.
const (
	PerQueue        = 128 // The records kept for one key.
	MaxElementBytes = 256
	MaxReasonBytes  = 1024

	recordOverhead = 192
)

// A Failure is one failed try.
type Failure struct {
	TimeMs         int64
	Tries          int64
	Reason, Worker string
	Element        string // Only its start.
	Dead           bool   // The job went to its dead-letter key.
}

// A record never changes, so clones of a log share it.
type record struct {
	Failure
	owner int // Stands for the database: see [Log.owners].
	key   string
	nth   uint64 // Its place among the records of its key.
	age   uint64 // Its place among all records.
}

func (r *record) size() int64 {
	return recordOverhead + int64(len(r.key)+len(r.Reason)+len(r.Worker)+len(r.Element))
}

func keyBefore(a, b *record) bool {
	switch {
	case a.owner != b.owner:
		return a.owner < b.owner
	case a.key != b.key:
		return a.key < b.key
	}
	return a.nth < b.nth
}

// A Log holds the failures of all queues.
type Log struct {
	byKey, byAge *btree.BTreeG[*record]
	// owners has the number that each database's records carry. Swapping two
	// databases swaps only these.
	owners  []int
	lastAge uint64
	size    int64
}

// NewLog returns an empty log for so many databases.
func NewLog(databases int) *Log {
	options := btree.Options{NoLocks: true}
	l := &Log{
		byKey: btree.NewBTreeGOptions(keyBefore, options),
		byAge: btree.NewBTreeGOptions(func(a, b *record) bool { return a.age < b.age }, options),
	}
	for db := range databases {
		l.owners = append(l.owners, db)
	}
	return l
}

// Clone takes constant time. Either log may be changed while another goroutine reads the other.
func (l *Log) Clone() *Log {
	return &Log{l.byKey.Copy(), l.byAge.Copy(), slices.Clone(l.owners), l.lastAge, l.size}
}

// Size returns what the records count toward the memory limit.
func (l *Log) Size() int64 { return l.size }

// Add records a failure, and drops the oldest records of any queue until all of
// them fit in maxBytes. One that would take more than a sixteenth of that, for the
// length of its key, is left out.
func (l *Log) Add(db int, key []byte, f Failure, maxBytes int64) {
	if int64(len(key)) > maxBytes/16 {
		return
	}
	l.lastAge++
	r := &record{Failure: f, owner: l.owners[db], key: string(key), age: l.lastAge}
	for latest := range l.records(r.owner, r.key) {
		r.key, r.nth = latest.key, latest.nth+1
		break
	}
	l.byKey.Set(r)
	l.byAge.Set(r)
	l.size += r.size()
	if r.nth >= PerQueue {
		if old, ok := l.byKey.Get(&record{owner: r.owner, key: r.key, nth: r.nth - PerQueue}); ok {
			l.remove(old)
		}
	}
	for l.size > maxBytes {
		oldest, _ := l.byAge.Min()
		l.remove(oldest)
	}
}

func (l *Log) remove(r *record) {
	l.byKey.Delete(r)
	l.byAge.Delete(r)
	l.size -= r.size()
}

func (l *Log) records(owner int, key string) iter.Seq[*record] {
	return func(yield func(*record) bool) {
		l.byKey.Descend(&record{owner: owner, key: key, nth: math.MaxUint64}, func(r *record) bool {
			return r.owner == owner && r.key == key && yield(r)
		})
	}
}

// Latest returns up to n failures of a key, newest first. They must not be modified.
func (l *Log) Latest(db int, key []byte, n int) (latest []*Failure) {
	for r := range l.records(l.owners[db], string(key)) {
		if len(latest) == n {
			break
		}
		latest = append(latest, &r.Failure)
	}
	return latest
}

// Flush forgets the failures of a database.
func (l *Log) Flush(db int) {
	var flushed []*record
	l.byKey.Ascend(&record{owner: l.owners[db]}, func(r *record) bool {
		if r.owner != l.owners[db] {
			return false
		}
		flushed = append(flushed, r)
		return true
	})
	for _, r := range flushed {
		l.remove(r)
	}
}

// Swap exchanges the failures of two databases.
func (l *Log) Swap(a, b int) { l.owners[a], l.owners[b] = l.owners[b], l.owners[a] }

// Encode writes a section with this tag for each record, oldest first: its
// database, time, tries and whether it is dead, and fields of its key, reason,
// worker and element.
func (l *Log) Encode(e *codec.Encoder, tag uint64) {
	l.byAge.Scan(func(r *record) bool {
		var dead uint64
		if r.Dead {
			dead = 1
		}
		e.Uints(tag, uint64(slices.Index(l.owners, r.owner)), uint64(r.TimeMs), uint64(r.Tries), dead)
		for _, field := range [...]string{r.key, r.Reason, r.Worker, r.Element} {
			e.String(field)
		}
		return !e.Failed()
	})
}

// DecodeOne reads what follows one such tag.
func (l *Log) DecodeOne(d *codec.Decoder) {
	db, f := d.Uint(), Failure{TimeMs: d.Int(), Tries: d.Int(), Dead: d.Uint() != 0}
	key := d.Field()
	for _, field := range [...]*string{&f.Reason, &f.Worker, &f.Element} {
		*field = string(d.BorrowField())
	}
	if db >= uint64(len(l.owners)) {
		d.Fail(errors.New("a record of a failure has no database"))
		return
	}
	l.Add(int(db), key, f, math.MaxInt64)
}
