package queue

import (
	"cmp"
	"math"
)

// A Job is an element that a queue holds. It never changes, so clones share it.
type Job struct {
	ID      uint64 // Never reused. While the job is reserved, it is the receipt.
	DueMs   int64  // The last moment at which it is held.
	Element []byte
	Tries   Tries

	Reserved   bool
	LastTry    bool
	DeadLetter string // Where it goes if its last try fails.
	Label      string // The worker of a reserved job, or the name of a delayed one. It may be empty.
}

const (
	// JobOverhead is what a job counts toward the memory limit, beside its bytes.
	JobOverhead = 112

	nameOverhead = 32 // For a place in the index of names.
)

// overhead returns what the job counts toward the memory limit, beside its element.
func (j *Job) overhead() int64 {
	size := JobOverhead + int64(len(j.DeadLetter)+len(j.Label))
	if j.named() {
		size += nameOverhead
	}
	return size
}

func (j *Job) size() int64 { return j.overhead() + int64(len(j.Element)) }

func (j *Job) named() bool { return !j.Reserved && j.Label != "" }

// ReturnsToHead is false for a job that is yet to be tried, or is never to be again.
func (j *Job) ReturnsToHead() bool { return j.Tries > 0 && !j.LastTry }

// A Position is a place in the order in which jobs fall due. Within a millisecond,
// those that return to the head come first, and then the older before the newer.
type Position struct {
	DueMs  int64
	ToTail bool
	ID     uint64
}

// Position returns the job's place.
func (j *Job) Position() Position { return Position{j.DueMs, !j.ReturnsToHead(), j.ID} }

// probe returns a job that stands for p in a search.
func (p Position) probe() *Job { return &Job{ID: p.ID, DueMs: p.DueMs, Tries: 1, LastTry: p.ToTail} }

func dueBefore(a, b *Job) bool {
	switch {
	case a.DueMs != b.DueMs:
		return a.DueMs < b.DueMs
	case a.ReturnsToHead() != b.ReturnsToHead():
		return a.ReturnsToHead()
	}
	return a.ID < b.ID
}

// compareAsStored orders the jobs of one millisecond as snapshots have them, which
// is newest first for those that return to the head.
func compareAsStored(a, b *Job) int {
	switch {
	case a.ReturnsToHead() && b.ReturnsToHead():
		return cmp.Compare(b.ID, a.ID)
	case a.ReturnsToHead():
		return -1
	case b.ReturnsToHead():
		return 1
	}
	return cmp.Compare(a.ID, b.ID)
}

// Tries says how often a job has been reserved, and whether any of those leases
// has lapsed. It is zero for a new job.
type Tries uint32

const lapsed Tries = 1 << 31

// Count returns the number of reservations.
func (t Tries) Count() int64 { return int64(t &^ lapsed) }

// Lapsed reports whether a lease of the job has ever lapsed.
func (t Tries) Lapsed() bool { return t&lapsed != 0 }

// WithLapse returns t after a lapse.
func (t Tries) WithLapse() Tries { return t | lapsed }

// Next returns t after another reservation.
func (t Tries) Next() Tries {
	if t.Count() == math.MaxInt32 {
		return t
	}
	return t + 1
}

// Previous takes back the latest reservation.
func (t Tries) Previous() Tries {
	if t.Count() <= 1 {
		return 0
	}
	return t - 1
}
