// Package queue keeps the jobs that are out of their list for a time, because
// they are reserved or delayed.
package queue

import (
	"iter"
	"math"

	"github.com/tidwall/btree"
)

// An index is an ordered set of jobs. It has no tree while it is empty, since a
// list that only remembers tries must stay small.
type index struct{ tree *btree.BTreeG[*Job] }

func (x *index) add(j *Job, less func(a, b *Job) bool) {
	if x.tree == nil {
		x.tree = btree.NewBTreeGOptions(less, btree.Options{NoLocks: true})
	}
	x.tree.Set(j)
}

func (x *index) remove(j *Job) {
	if x.tree.Delete(j); x.tree.Len() == 0 {
		x.tree = nil
	}
}

func (x index) len() int {
	if x.tree == nil {
		return 0
	}
	return x.tree.Len()
}

func (x index) get(probe *Job) (j *Job) {
	if x.tree != nil {
		j, _ = x.tree.Get(probe)
	}
	return j
}

func (x index) first() (j *Job) {
	if x.tree != nil {
		j, _ = x.tree.Min()
	}
	return j
}

// lastUpTo returns the last job that does not come after the probe, or nil.
func (x index) lastUpTo(probe *Job) (last *Job) {
	if x.tree != nil {
		x.tree.Descend(probe, func(j *Job) bool {
			last = j
			return false
		})
	}
	return last
}

func (x index) clone() index {
	if x.tree != nil {
		x.tree = x.tree.Copy()
	}
	return x
}

// A Queue is the held jobs of one list. The zero value is empty.
type Queue struct {
	reserved, delayed index // By when they are due.
	byID              index
	byName            index // The delayed jobs that have one.
	size              int64
}

// Clone takes constant time.
func (q *Queue) Clone() Queue {
	return Queue{q.reserved.clone(), q.delayed.clone(), q.byID.clone(), q.byName.clone(), q.size}
}

// Len returns the number of jobs.
func (q *Queue) Len() int { return q.byID.len() }

// Reserved returns how many of them are reserved.
func (q *Queue) Reserved() int { return q.reserved.len() }

// Size returns what the jobs count toward the memory limit.
func (q *Queue) Size() int64 { return q.size }

func (q *Queue) byDue(reserved bool) *index {
	if reserved {
		return &q.reserved
	}
	return &q.delayed
}

// Add takes over a job whose id and name are not in use.
func (q *Queue) Add(j *Job) {
	q.byDue(j.Reserved).add(j, dueBefore)
	q.byID.add(j, func(a, b *Job) bool { return a.ID < b.ID })
	if j.named() {
		q.byName.add(j, func(a, b *Job) bool { return a.Label < b.Label })
	}
	q.size += j.size()
}

// Remove takes out a job that q holds.
func (q *Queue) Remove(j *Job) {
	q.byDue(j.Reserved).remove(j)
	q.byID.remove(j)
	if j.named() {
		q.byName.remove(j)
	}
	q.size -= j.size()
}

// First returns the job that falls due next, or nil.
func (q *Queue) First() *Job {
	reserved, delayed := q.reserved.first(), q.delayed.first()
	if reserved == nil || delayed != nil && dueBefore(delayed, reserved) {
		return delayed
	}
	return reserved
}

// NewestReturningWith returns the newest of the jobs that return to the head in
// the same millisecond as j, which is one of them.
func (q *Queue) NewestReturningWith(j *Job) *Job {
	end := Position{DueMs: j.DueMs, ID: math.MaxUint64}.probe()
	for _, other := range [...]*Job{q.reserved.lastUpTo(end), q.delayed.lastUpTo(end)} {
		if other != nil && dueBefore(j, other) {
			j = other
		}
	}
	return j
}

// From yields the reserved or the delayed jobs, from a position on. The queue
// must not change meanwhile.
func (q *Queue) From(reserved bool, p Position) iter.Seq[*Job] {
	return func(yield func(*Job) bool) {
		if tree := q.byDue(reserved).tree; tree != nil {
			tree.Ascend(p.probe(), yield)
		}
	}
}

// ByID returns nil if there is no such job.
func (q *Queue) ByID(id uint64) *Job { return q.byID.get(&Job{ID: id}) }

// ByName returns the delayed job with this name, or nil.
func (q *Queue) ByName(name string) *Job { return q.byName.get(&Job{Label: name}) }

// LastID returns the greatest id, or 0.
func (q *Queue) LastID() uint64 {
	if j := q.byID.lastUpTo(&Job{ID: math.MaxUint64}); j != nil {
		return j.ID
	}
	return 0
}
