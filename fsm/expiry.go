package fsm

import (
	"bytes"

	"github.com/tidwall/btree"
)

// An expiry is a key's place in its database's order of deadlines.
type expiry struct {
	atMs int64
	key  []byte // The object's own, which never changes.
}

func newExpiries() *btree.BTreeG[expiry] {
	return btree.NewBTreeGOptions(func(a, b expiry) bool {
		return a.atMs < b.atMs || a.atMs == b.atMs && bytes.Compare(a.key, b.key) < 0
	}, btree.Options{NoLocks: true})
}

// setExpiry gives o, which must be writable, a deadline in Unix milliseconds.
// Zero means none. The caller then calls changed.
func (db *database) setExpiry(o *object, atMs int64) {
	db.forgetExpiry(o)
	if o.expiresAtMs = atMs; atMs != 0 {
		db.expiries.Set(expiry{atMs, o.key})
	}
}

func (db *database) forgetExpiry(o *object) {
	if o.expiresAtMs != 0 {
		db.expiries.Delete(expiry{o.expiresAtMs, o.key})
	}
}

// expired reports whether o's deadline has passed, and if so deletes it. Do not
// call it during a scan of the tree.
//
// No client may see a key gone that is still stored: the next leader's clock
// may be slower, and would bring it back. So a read outside the log, which may
// not delete, is abandoned instead.
func (db *database) expired(o *object) bool {
	ks := db.owner
	if o.expiresAtMs == 0 || ks.nowMs <= o.expiresAtMs {
		return false
	}
	if ks.readOnly {
		ks.foundDue = true
	} else {
		db.delete(o)
	}
	return true
}

// expireSome deletes up to limit keys that are due, and returns how many.
func (db *database) expireSome(limit int) (deleted int) {
	for ; deleted < limit; deleted++ {
		if next, ok := db.expiries.Min(); !ok || db.read(next.key) != nil {
			break
		}
	}
	return deleted
}
