package keyspace

import "github.com/raftlist/raftlist/internal/value"

// heldJobs is what a database has on record about a key's reserved and delayed jobs.
type heldJobs struct {
	counts     value.Jobs
	firstDueMs int64 // The key's place in dueQueues.
}

func addJobs(sum *value.Jobs, jobs value.Jobs, sign int64) {
	sum.Ready += sign * jobs.Ready
	sum.Reserved += sign * jobs.Reserved
	sum.Delayed += sign * jobs.Delayed
}

func (db *DB) countJobs(o *Object, q value.Queue) {
	jobs := q.Jobs()
	db.jobs.Ready += jobs.Ready - o.ready
	o.ready, jobs.Ready = jobs.Ready, 0

	db.discountHeld(o)
	if jobs.Total() == 0 {
		o.held = nil
		return
	}
	if o.held == nil {
		o.held = new(heldJobs)
	}
	*o.held = heldJobs{jobs, q.FirstDueMs()}
	addJobs(&db.jobs, jobs, 1)
	db.dueQueues.Set(deadline{o.held.firstDueMs, o.key})
}

func (db *DB) discountHeld(o *Object) {
	if o.held != nil {
		addJobs(&db.jobs, o.held.counts, -1)
		db.dueQueues.Delete(deadline{o.held.firstDueMs, o.key})
	}
}

// HoldsJobs reports whether there are reserved or delayed jobs at key.
func (db *DB) HoldsJobs(key []byte) bool { return db.dueQueues.Len() > 0 && db.Read(key).HoldsJobs() }

// FirstDueQueue returns the object whose held job has been due the longest, or
// nil if none is due.
func (db *DB) FirstDueQueue() *Object {
	first, ok := db.dueQueues.Min()
	if !ok || first.atMs >= db.owner.nowMs {
		return nil
	}
	return db.Read(bytesOf(first.key))
}
