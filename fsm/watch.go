package fsm

import "github.com/cespare/xxhash/v2"

// The machine does not know who watches what. Every change takes the next
// revision, WATCH reads the latest, and EXEC asks whether a key has changed
// since. So a watch costs no log entry, needs no cleaning up, and outlasts a
// failover.

// graveCount is part of the snapshot format.
const graveCount = 4096

// A grave dates the deletions of all the keys that hash to it. It knows the
// last one exactly and the others by an upper bound, so its only mistake is to
// call a missing key changed when it was not.
type grave struct {
	hash     uint64 // Of the key deleted last, mixed with its database.
	revision uint64 // Of that deletion.
	earlier  uint64 // Of the last deletion of any other key.
}

func (db *database) graveOf(keyHash uint64) (g *grave, hash uint64) {
	hash = keyHash + uint64(db.number)
	return &db.owner.graves[hash%graveCount], hash
}

func (ks *keyspace) nextRevision() uint64 {
	ks.revision++
	return ks.revision
}

// changes moves when a command changes something, and not when a key merely expires.
func (ks *keyspace) changes() uint64 { return ks.revision - ks.lapses }

func (db *database) bury(keyHash uint64) {
	g, hash := db.graveOf(keyHash)
	if g.hash != hash {
		g.hash, g.earlier = hash, g.revision
	}
	g.revision = db.owner.nextRevision()
}

// changedSince never misses a change to key, its expiry included.
func (db *database) changedSince(key []byte, revision uint64) bool {
	if db.replaced > revision {
		return true
	}
	if o := db.read(key); o != nil {
		return o.revision > revision
	}
	g, hash := db.graveOf(xxhash.Sum64(key))
	if g.hash == hash {
		return g.revision > revision
	}
	return g.earlier > revision
}

// WATCH key [key ...] replies with the revision, which the server keeps.
func watch(c *call) error {
	for _, key := range c.args[1:] {
		c.db.read(key) // A key that has already expired must not count as a change later.
	}
	c.integer(int64(c.keys.revision))
	return nil
}
