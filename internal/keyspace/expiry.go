package keyspace

import (
	"math"

	"github.com/raftlist/raftlist/internal/value"
)

// Expiring returns the number of keys that have a deadline.
func (db *DB) Expiring() int { return db.expiries.Len() }

// SetExpiry gives o, which must be writable, a deadline in Unix milliseconds.
// Zero means none. The caller then calls Changed.
func (db *DB) SetExpiry(o *Object, atMs int64) {
	db.forgetExpiry(o)
	if o.expiresAtMs = atMs; atMs != 0 {
		db.expiries.Set(deadline{atMs, o.key})
	}
}

func (db *DB) forgetExpiry(o *Object) {
	if o.expiresAtMs != 0 {
		db.expiries.Delete(deadline{o.expiresAtMs, o.key})
	}
}

func expired(atMs, nowMs int64) bool { return atMs != 0 && atMs < nowMs }

// due reports whether o has expired, or holds a job whose time has passed.
func (o *Object) due(nowMs int64) bool {
	return expired(o.expiresAtMs, nowMs) || o.held != nil && o.held.firstDueMs < nowMs
}

// expireIfDue returns what is left of o if its deadline has passed, and otherwise o.
//
// No client may see a key gone that is still stored: the next leader's clock
// may be slower, and would bring it back. So a read outside the log, which may
// change nothing, is abandoned instead. So is one that finds a job due.
func (db *DB) expireIfDue(o *Object) *Object {
	ks := db.owner
	if ks.readOnly {
		ks.foundDue = ks.foundDue || o.due(ks.nowMs)
		return o
	}
	if !expired(o.expiresAtMs, ks.nowMs) {
		return o
	}
	ks.expirations++
	return db.Expire(o)
}

// Expire removes o, but for its reserved and delayed jobs. They stay under the
// key, which no longer has a deadline. It returns what is left, or nil.
func (db *DB) Expire(o *Object) *Object {
	if !o.HoldsJobs() {
		db.Delete(o)
		return nil
	}
	o = db.Write(o)
	o.value.(value.Queue).DropReady()
	db.SetExpiry(o, 0)
	db.Changed(o)
	return o
}

// ExpireSome deletes up to limit keys that are due, as many memos, and an upload
// that has been abandoned.
func (ks *Keyspace) ExpireSome(limit int) {
	if at := ks.upload.AbandonAtMs; at != 0 && at <= ks.nowMs {
		ks.upload = Upload{}
	}
	left := limit
	for i := range ks.dbs {
		left -= ks.dbs[i].expireSome(left)
	}
	ks.memos.expireSome(limit, ks.nowMs)
}

func (db *DB) expireSome(limit int) (deleted int) {
	for ; deleted < limit; deleted++ {
		next, ok := db.expiries.Min()
		if !ok || next.atMs >= db.owner.nowMs {
			break
		}
		db.Read(bytesOf(next.key))
	}
	return deleted
}

const (
	// Never is later than any deadline.
	Never int64 = math.MaxInt64

	// JobStepMs lets jobs that fall due close together share a tick.
	JobStepMs = 4

	// ExpiryStepMs lets keys that expire close together share a tick. Only
	// their memory waits for it: a command finds a key gone on time.
	ExpiryStepMs = 100
)

// NextDue returns the time from which something is to be expired, released or served.
func (ks *Keyspace) NextDue() int64 {
	if ks.servingPaused {
		return 0
	}
	due := stepAfter(ks.memos.expiries, ExpiryStepMs)
	if at := ks.upload.AbandonAtMs; at != 0 {
		due = min(due, at)
	}
	for i := range ks.dbs {
		db := &ks.dbs[i]
		due = min(due, stepAfter(db.expiries, ExpiryStepMs), stepAfter(db.dueQueues, JobStepMs))
	}
	return due
}

// stepAfter returns the first multiple of step that is later than the first deadline.
func stepAfter(ds *deadlines, step int64) int64 {
	first, ok := ds.Min()
	if !ok || first.atMs > Never-step {
		return Never
	}
	return first.atMs - first.atMs%step + step
}
