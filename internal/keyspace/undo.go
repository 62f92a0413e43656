package keyspace

import (
	"slices"

	"github.com/raftlist/raftlist/internal/value"
)

// An undoLog tells how to get back to a checkpoint. It leaves out what only
// ONCE, a restore and the script cache change.
type undoLog struct {
	open   bool
	steps  []undoStep
	copied int64 // The bytes of the strings that were cloned. Other values share theirs.

	revision, expirations, lastJobID uint64
	published                        uint64
	replaced                         [Databases]uint64
	signalled                        int
	queues                           *queueRecords // Nil while they are unchanged.
}

// An undoStep puts back one of four things: what db held at a key, if key is not
// nil; a tombstone; what db swapped with another; or else what a flush removed.
type undoStep struct {
	db *DB

	key      *Object      // It only names the key.
	old      *Object      // Nil if there was none.
	borrower value.Lender // It has old's contents, unless it is nil.

	tombstone *tombstone
	was       tombstone

	swapped  *DB
	contents *contents
}

// keepUndoSteps is the longest log whose memory serves the next checkpoint.
const keepUndoSteps = 1024

// Checkpoint starts changes that end with Commit or Rollback. No View may be
// taken and no waiter served until then. It costs nothing up front: the first
// change to a key is made to a copy, as if a View held the object.
func (ks *Keyspace) Checkpoint() {
	u := &ks.undo
	u.open, u.signalled = true, len(ks.signalled)
	u.revision, u.expirations, u.lastJobID = ks.revision, ks.expirations, ks.lastJobID
	u.published = ks.channels.Published
	for i := range ks.dbs {
		u.replaced[i] = ks.dbs[i].replaced
	}
	ks.generation++
	ks.writable = ks.generation
}

// Commit keeps the changes since the checkpoint.
func (ks *Keyspace) Commit() {
	for i := range ks.undo.steps {
		if borrower := ks.undo.steps[i].borrower; borrower != nil {
			borrower.Keep()
		}
	}
	ks.closeUndoLog()
}

// Rollback undoes them, so that no snapshot, watch or waiter can tell of them.
func (ks *Keyspace) Rollback() {
	u := &ks.undo
	for _, step := range slices.Backward(u.steps) {
		switch {
		case step.key != nil:
			step.restoreKey()
		case step.tombstone != nil:
			*step.tombstone = step.was
		case step.swapped != nil:
			step.db.contents, step.swapped.contents = step.swapped.contents, step.db.contents
		default:
			step.db.contents = *step.contents
		}
	}
	if u.queues != nil {
		ks.queues = *u.queues
	}
	ks.revision, ks.expirations, ks.lastJobID = u.revision, u.expirations, u.lastJobID
	ks.channels.Retract(u.published)
	for i := range ks.dbs {
		ks.dbs[i].replaced = u.replaced[i]
	}
	for _, q := range ks.signalled[u.signalled:] {
		q.signalled = false
	}
	ks.signalled = slices.Delete(ks.signalled, u.signalled, len(ks.signalled))
	ks.closeUndoLog()
}

// UndoSize estimates the memory that the record of those changes takes.
func (ks *Keyspace) UndoSize() int64 {
	const stepSize = 256 // With the copy of an object.
	return stepSize*int64(len(ks.undo.steps)) + ks.undo.copied
}

func (ks *Keyspace) closeUndoLog() {
	u := &ks.undo
	clear(u.steps)
	if u.steps = u.steps[:0]; cap(u.steps) > keepUndoSteps {
		u.steps = nil
	}
	u.open, u.copied, u.queues, ks.writable = false, 0, nil, ks.unshared
}

func (s *undoStep) restoreKey() {
	db := s.db
	if current := db.remove(slotOf(s.key)); current != nil {
		db.discount(current)
	}
	o := s.old
	if o == nil {
		return
	}
	if s.borrower != nil {
		o.value.(value.Lender).Reclaim(s.borrower)
	}
	db.store(o)
	db.size += o.size
	db.jobs.Ready += o.ready
	if o.expiresAtMs != 0 {
		db.expiries.Set(deadline{o.expiresAtMs, o.key})
	}
	if o.held != nil {
		addJobs(&db.jobs, o.held.counts, 1)
		db.dueQueues.Set(deadline{o.held.firstDueMs, o.key})
	}
}

// saveValue gives own, a copy of o, a value that can be changed without o's.
func (db *DB) saveValue(o, own *Object) {
	ks := db.owner
	var borrower value.Lender
	if lender, ok := o.value.(value.Lender); ok && o.generation >= ks.unshared {
		borrower = lender.Lend()
		own.value = borrower
	} else {
		own.value = o.value.Clone()
	}
	if ks.undo.open && o.value.Type().Name == "string" {
		ks.undo.copied += o.value.Size()
	}
	db.saveKey(o, o, borrower)
}

// saveKey is called when old, which may be nil, stops being the object at a key.
func (db *DB) saveKey(key, old *Object, borrower value.Lender) {
	ks := db.owner
	if ks.undo.open && (old == nil || old.generation < ks.writable) {
		ks.undo.steps = append(ks.undo.steps, undoStep{db: db, key: key, old: old, borrower: borrower})
	}
}

// savedQueues returns the records of queues, which may then be changed.
func (ks *Keyspace) savedQueues() *queueRecords {
	if u := &ks.undo; u.open && u.queues == nil {
		u.queues = new(ks.queues.clone())
	}
	return &ks.queues
}

func (ks *Keyspace) saveTombstone(t *tombstone) {
	if ks.undo.open && t.revision <= ks.undo.revision {
		ks.undo.steps = append(ks.undo.steps, undoStep{tombstone: t, was: *t})
	}
}

func (db *DB) saveSwap(other *DB) {
	if u := &db.owner.undo; u.open {
		u.steps = append(u.steps, undoStep{db: db, swapped: other})
	}
}

// saveContents is called before db is flushed.
func (db *DB) saveContents() {
	if u := &db.owner.undo; u.open {
		u.steps = append(u.steps, undoStep{db: db, contents: new(db.contents)})
	}
}
