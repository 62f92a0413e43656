package keyspace

import "github.com/cespare/xxhash/v2"

// The keyspace does not know who watches what. Every change takes the next
// revision, WATCH reads the latest, and EXEC asks whether a key has changed
// since. So a watch costs no log entry, needs no cleaning up, and outlasts a
// failover.

// TombstoneCount is part of the snapshot format.
const TombstoneCount = 4096

// A tombstone dates the deletions of all the keys that hash to it. It knows the
// last one exactly and the others by an upper bound, so its only mistake is to
// call a missing key changed when it was not.
type tombstone struct {
	hash     uint64 // Of the key deleted last, mixed with its database.
	revision uint64 // Of that deletion.
	earlier  uint64 // Of the last deletion of any other key.
}

func (db *DB) tombstoneOf(keyHash uint64) (t *tombstone, hash uint64) {
	hash = keyHash + uint64(db.number)
	return &db.owner.tombstones[hash%TombstoneCount], hash
}

// Revision returns that of the latest change.
func (ks *Keyspace) Revision() uint64 { return ks.revision }

func (ks *Keyspace) nextRevision() uint64 {
	ks.revision++
	return ks.revision
}

// Changes moves when a command changes or publishes something, and not when a key merely expires.
func (ks *Keyspace) Changes() uint64 { return ks.revision - ks.expirations + ks.channels.Published }

func (db *DB) recordDeletion(keyHash uint64) {
	t, hash := db.tombstoneOf(keyHash)
	db.owner.saveTombstone(t)
	if t.hash != hash {
		t.hash, t.earlier = hash, t.revision
	}
	t.revision = db.owner.nextRevision()
}

// ChangedSince never misses a change to key, its expiry included, other than
// one that [DB.ChangedUnwatched] ended.
func (db *DB) ChangedSince(key []byte, revision uint64) bool {
	return db.replaced > revision || db.RevisionOf(key) > revision
}

// RevisionOf returns that of the last change to key. For a missing key it may be a later one.
func (db *DB) RevisionOf(key []byte) uint64 {
	if o := db.Read(key); o != nil {
		return o.revision
	}
	t, hash := db.tombstoneOf(xxhash.Sum64(key))
	if t.hash == hash {
		return t.revision
	}
	return t.earlier
}

// ChangedUnwatched is [DB.Changed] for the few changes that break no watch in
// Redis. It takes what [DB.RevisionOf] returned before the change.
func (db *DB) ChangedUnwatched(o *Object, revision uint64) {
	db.Changed(o)
	o.revision = revision
}
