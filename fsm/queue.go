package fsm

import (
	"slices"

	"github.com/tidwall/btree"
)

// A queue is what a list has beside its ready elements. A plain list has none,
// and a list loses its queue again once there is nothing in it to remember.
//
// It hangs from the list's object, so whatever deletes, renames or flushes the
// key does the same to its jobs, in constant time.
type queue struct {
	held   *btree.BTreeG[*job] // Reserved and delayed, in the order in which they fall due.
	leases *btree.BTreeG[*job] // The reserved ones, by receipt.
	bytes  int64               // What the held jobs count toward the memory limit.
	tries  tries

	filed filing // No View reads this.
}

// A job is an element that is out of its list for a time. It never changes, so
// a View may share it.
type job struct {
	id      uint64 // Never reused. While the job is reserved, it is the receipt.
	dueMs   int64  // The last moment at which it is held.
	element []byte
	tries   uint32

	reserved   bool
	lastTry    bool
	deadLetter []byte // Where it goes if its last try fails.
}

const (
	queueOverhead = 512
	jobOverhead   = 112
	tryOverhead   = 4
)

func (j *job) size() int64 { return jobOverhead + int64(len(j.element)+len(j.deadLetter)) }

// returnsToHead is false for a job that is yet to be tried, or is never to be again.
func (j *job) returnsToHead() bool { return j.tries > 0 && !j.lastTry }

// dueBefore takes jobs that fall due together in the order that leaves the
// oldest nearest the head, whichever end they go to.
func dueBefore(a, b *job) bool {
	switch {
	case a.dueMs != b.dueMs:
		return a.dueMs < b.dueMs
	case a.returnsToHead() != b.returnsToHead():
		return a.returnsToHead()
	case a.returnsToHead():
		return a.id > b.id
	}
	return a.id < b.id
}

// queued returns the queue of o, which must be a writable list, making one if need be.
func (o *object) queued() *queue {
	if o.queue == nil {
		options := btree.Options{NoLocks: true}
		o.queue = &queue{
			held:   btree.NewBTreeGOptions(dueBefore, options),
			leases: btree.NewBTreeGOptions(func(a, b *job) bool { return a.id < b.id }, options),
		}
	}
	return o.queue
}

func (q *queue) clone() *queue {
	return &queue{held: q.held.Copy(), leases: q.leases.Copy(), bytes: q.bytes, tries: slices.Clone(q.tries), filed: q.filed}
}

func (q *queue) hold(j *job) {
	q.held.Set(j)
	if j.reserved {
		q.leases.Set(j)
	}
	q.bytes += j.size()
}

func (q *queue) drop(j *job) {
	q.held.Delete(j)
	if j.reserved {
		q.leases.Delete(j)
	}
	q.bytes -= j.size()
}

// holdsJobs reports whether o, which may be nil, has reserved or delayed jobs.
func (o *object) holdsJobs() bool { return o != nil && o.queue != nil && o.queue.held.Len() > 0 }

func (o *object) hasJobDue(nowMs int64) bool {
	if !o.holdsJobs() {
		return false
	}
	first, _ := o.queue.held.Min()
	return first.dueMs < nowMs
}

// Jobs counts the elements of lists by what may be done with them.
type Jobs struct{ Ready, Reserved, Delayed int64 }

// Total returns their sum.
func (j Jobs) Total() int64 { return j.Ready + j.Reserved + j.Delayed }

func (j *Jobs) add(other Jobs, sign int64) {
	j.Ready += sign * other.Ready
	j.Reserved += sign * other.Reserved
	j.Delayed += sign * other.Delayed
}

// jobs takes a missing key for an empty list.
func (o *object) jobs() Jobs {
	jobs := Jobs{Ready: listLen(o)}
	if o.holdsJobs() {
		jobs.Reserved = int64(o.queue.leases.Len())
		jobs.Delayed = int64(o.queue.held.Len()) - jobs.Reserved
	}
	return jobs
}

// A filing is what a database has on record about a queue.
type filing struct {
	held  Jobs
	dueMs int64 // Its place in the agenda, if any job is held.
}

// file brings the database's records up to date with o's queue, and lets go of
// a queue that has nothing left in it.
func (db *database) file(o *object) {
	q := o.queue
	db.unfile(o)
	q.tries.fit(o.list.Len())
	if next, ok := q.held.Min(); ok {
		q.filed = filing{o.jobs(), next.dueMs}
		q.filed.held.Ready = 0
		db.jobs.add(q.filed.held, 1)
		db.agenda.Set(deadline{next.dueMs, o.key})
	} else if len(q.tries) == 0 {
		o.queue = nil
	}
}

func (db *database) unfile(o *object) {
	if q := o.queue; q != nil && q.filed.held.Total() > 0 {
		db.jobs.add(q.filed.held, -1)
		db.agenda.Delete(deadline{q.filed.dueMs, o.key})
		q.filed = filing{}
	}
}

// nextJobID follows the clock where it can. So a receipt is not given out again
// even by a cluster that was rebuilt from a backup, or from one surviving node.
func (ks *keyspace) nextJobID() uint64 {
	ks.lastJobID = max(ks.lastJobID+1, uint64(max(ks.nowMs, 0))*1000)
	return ks.lastJobID
}

// release puts a job that was dropped from o's queue where it belongs. The
// caller then calls changed.
func (db *database) release(o *object, j *job) {
	if j.lastTry {
		// If the dead-letter key has become something else, the job stays at home.
		if target := db.read(j.deadLetter); target != o && (target == nil || target.kind == kindList) {
			target = db.writeList(j.deadLetter, target)
			target.push(right, j.element)
			db.changed(target)
			return
		}
	}
	if j.tries == 0 {
		o.push(right, j.element)
		return
	}
	o.returnToHead(j.element, j.tries)
}

// releaseSome releases up to limit jobs that are due, and returns how many.
func (db *database) releaseSome(limit int) (released int) {
	now := db.owner.nowMs
	for released < limit {
		first, ok := db.agenda.Min()
		if !ok || first.atMs >= now {
			break
		}
		o := db.write(db.read(first.key))
		for j, ok := o.queue.held.Min(); ok && j.dueMs < now && released < limit; j, ok = o.queue.held.Min() {
			o.queue.drop(j)
			db.release(o, j)
			released++
		}
		db.changed(o)
	}
	return released
}
