package keyspace

import (
	"iter"
	"runtime"
)

// The scans yield expired objects too: see [DB.ExpireIfDue]. The database must
// not change while one runs.

// All yields the objects in the order of their keys' hashes.
func (db *DB) All() iter.Seq[*Object] { return objectsOf(db.tree) }

// From is All from the first hash that is at least this one, and yields the hashes too.
func (db *DB) From(hash uint64) iter.Seq2[uint64, *Object] {
	return func(yield func(uint64, *Object) bool) {
		db.tree.Ascend(slot{hash, new(Object)}, func(s slot) bool { return yield(s.hash, s.obj) })
	}
}

// At returns the object that All would yield after i others.
func (db *DB) At(i int) *Object {
	s, _ := db.tree.GetAt(i)
	return s.obj
}

// Neighbours in the tree lie far apart in memory, so among millions of keys each
// costs several cache misses. Touching a whole node's worth first lets the
// processor wait for them together.
func objectsOf(keys *tree) iter.Seq[*Object] {
	return func(yield func(*Object) bool) {
		keys.Walk(func(slots []slot) bool {
			var touched int64
			for _, s := range slots {
				touched += s.obj.touch()
			}
			for _, s := range slots {
				touched += s.obj.value.Size()
			}
			runtime.KeepAlive(touched)
			for _, s := range slots {
				if !yield(s.obj) {
					return false
				}
			}
			return true
		})
	}
}

func (o *Object) touch() int64 {
	sum := o.revision
	if len(o.key) > 0 {
		sum += uint64(o.key[0])
	}
	return int64(sum)
}
