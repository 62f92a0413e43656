package fsm

import (
	"bytes"

	"github.com/tidwall/btree"
)

// A deadline is a key's place in an order of times.
type deadline struct {
	atMs int64
	key  []byte // The object's own, which never changes.
}

func newDeadlines() *btree.BTreeG[deadline] {
	return btree.NewBTreeGOptions(func(a, b deadline) bool {
		return a.atMs < b.atMs || a.atMs == b.atMs && bytes.Compare(a.key, b.key) < 0
	}, btree.Options{NoLocks: true})
}

// setExpiry gives o, which must be writable, a deadline in Unix milliseconds.
// Zero means none. The caller then calls changed.
func (db *database) setExpiry(o *object, atMs int64) {
	db.forgetExpiry(o)
	if o.expiresAtMs = atMs; atMs != 0 {
		db.expiries.Set(deadline{atMs, o.key})
	}
}

func (db *database) forgetExpiry(o *object) {
	if o.expiresAtMs != 0 {
		db.expiries.Delete(deadline{o.expiresAtMs, o.key})
	}
}

// settle returns what is left of o if its deadline has passed, and otherwise o.
// Do not call it during a scan of the tree.
//
// No client may see a key gone that is still stored: the next leader's clock
// may be slower, and would bring it back. So a read outside the log, which may
// change nothing, is abandoned instead. So is one that finds a job due.
func (db *database) settle(o *object) *object {
	ks := db.owner
	expired := o.expiresAtMs != 0 && o.expiresAtMs < ks.nowMs
	if ks.readOnly {
		ks.foundDue = ks.foundDue || expired || o.hasJobDue(ks.nowMs)
		return o
	}
	if !expired {
		return o
	}
	ks.lapses++
	return db.expire(o)
}

// settleAll is settle for the objects that a scan has collected.
func (db *database) settleAll(objects []*object) []*object {
	left := objects[:0]
	for _, o := range objects {
		if o = db.settle(o); o != nil {
			left = append(left, o)
		}
	}
	return left
}

// expire removes o, but for its reserved and delayed jobs. They stay under the
// key, which no longer has a deadline.
func (db *database) expire(o *object) *object {
	if !o.holdsJobs() {
		db.delete(o)
		return nil
	}
	o = db.write(o)
	o.keep(0, 0)
	db.setExpiry(o, 0)
	db.changed(o)
	return o
}

// expireSome deletes up to limit keys that are due, and returns how many.
func (db *database) expireSome(limit int) (deleted int) {
	for ; deleted < limit; deleted++ {
		next, ok := db.expiries.Min()
		if !ok || next.atMs >= db.owner.nowMs {
			break
		}
		db.read(next.key)
	}
	return deleted
}
