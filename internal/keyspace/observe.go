package keyspace

import (
	"iter"

	"github.com/raftlist/raftlist/internal/value"
	"github.com/raftlist/raftlist/internal/value/ordered"
)

// These are for those who watch a keyspace between its commands. They change no state.

// Peek returns the value at key, even if it has expired, or nil. It leaves a
// packed key packed, so that a look at every key does not displace the busy ones.
func (db *DB) Peek(key []byte) value.Value {
	hash := ordered.Hash(key)
	if o := db.object(hash, stringOf(key)); o != nil {
		return o.value
	}
	if record, found := db.records.Get(hash, key); found {
		return unpack(record, db.owner.types, &db.owner.codec).value
	}
	return nil
}

// Awaited yields, in no order, each key that has waiters and the type of value that they want.
func (db *DB) Awaited() iter.Seq2[string, string] {
	return func(yield func(key, typeName string) bool) {
		for awaited := range db.waiters {
			if !yield(awaited.key, awaited.typeName) {
				return
			}
		}
	}
}

// OnDelete has deleted called for each key that is deleted, emptied or renamed,
// though not for those of a flush. It must neither change nor keep what it is given.
func (ks *Keyspace) OnDelete(deleted func(db int, key []byte, v value.Value)) { ks.onDelete = deleted }
