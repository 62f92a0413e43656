// Package queue keeps the jobs that are out of their list for a time, because
// they are reserved or delayed.
package queue

import "github.com/tidwall/btree"

// A Job is an element that a queue holds. It never changes, so clones share it.
type Job struct {
	ID      uint64 // Never reused. While the job is reserved, it is the receipt.
	DueMs   int64  // The last moment at which it is held.
	Element []byte
	Tries   uint32

	Reserved   bool
	LastTry    bool
	DeadLetter []byte // Where it goes if its last try fails.
}

// JobOverhead is what a job counts toward the memory limit, beside its bytes.
const JobOverhead = 112

func (j *Job) size() int64 { return JobOverhead + int64(len(j.Element)+len(j.DeadLetter)) }

// returnsToHead is false for a job that is yet to be tried, or is never to be again.
func (j *Job) returnsToHead() bool { return j.Tries > 0 && !j.LastTry }

// dueBefore takes jobs that fall due together in the order that leaves the
// oldest nearest the head, whichever end they go to.
func dueBefore(a, b *Job) bool {
	switch {
	case a.DueMs != b.DueMs:
		return a.DueMs < b.DueMs
	case a.returnsToHead() != b.returnsToHead():
		return a.returnsToHead()
	case a.returnsToHead():
		return a.ID > b.ID
	}
	return a.ID < b.ID
}

// A Queue is the held jobs of one list.
type Queue struct {
	byDue  *btree.BTreeG[*Job] // All of them.
	leases *btree.BTreeG[*Job] // The reserved ones, by receipt.
	size   int64
}

// New returns an empty queue.
func New() *Queue {
	options := btree.Options{NoLocks: true}
	return &Queue{
		byDue:  btree.NewBTreeGOptions(dueBefore, options),
		leases: btree.NewBTreeGOptions(func(a, b *Job) bool { return a.ID < b.ID }, options),
	}
}

// Clone takes constant time.
func (q *Queue) Clone() *Queue {
	return &Queue{byDue: q.byDue.Copy(), leases: q.leases.Copy(), size: q.size}
}

// Len returns the number of jobs.
func (q *Queue) Len() int { return q.byDue.Len() }

// Reserved returns how many of them are reserved.
func (q *Queue) Reserved() int { return q.leases.Len() }

// Size returns what the jobs count toward the memory limit.
func (q *Queue) Size() int64 { return q.size }

// Add takes over a job whose id is not in use.
func (q *Queue) Add(j *Job) {
	q.byDue.Set(j)
	if j.Reserved {
		q.leases.Set(j)
	}
	q.size += j.size()
}

// Remove takes out a job that q holds.
func (q *Queue) Remove(j *Job) {
	q.byDue.Delete(j)
	if j.Reserved {
		q.leases.Delete(j)
	}
	q.size -= j.size()
}

// First returns the job that falls due next, or nil.
func (q *Queue) First() *Job {
	j, _ := q.byDue.Min()
	return j
}

// Lease returns the reserved job with this receipt, or nil.
func (q *Queue) Lease(receipt uint64) *Job {
	j, _ := q.leases.Get(&Job{ID: receipt})
	return j
}

// LastID returns the greatest id, or 0. It visits every job.
func (q *Queue) LastID() (id uint64) {
	q.byDue.Scan(func(j *Job) bool {
		id = max(id, j.ID)
		return true
	})
	return id
}
