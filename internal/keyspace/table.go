package keyspace

import (
	"iter"
	"runtime"

	"github.com/tidwall/btree"

	"github.com/raftlist/raftlist/internal/value/ordered"
)

// A table stores the keys of a database, in the order of their hashes. All nodes
// share that order, and a position in it fits a 64-bit cursor.
//
// An object is several allocations for the collector to visit, which among
// millions of keys would take half the machine. So a small one that is not in use
// is kept only as a record, in pages without pointers. Which keys have an object
// differs from node to node, and no result may depend on it.
type table struct {
	// records has every key. Its value means nothing if the key has an object.
	records ordered.Tree
	objects *btree.BTreeG[slot]
	// recent has the keys of all the objects that can be packed, oldest first.
	// Some have since grown or gone.
	recent []string
}

// A slot is an object's place in the order. Having the hash at hand makes most
// comparisons one instruction.
type slot struct {
	hash uint64
	obj  *Object
}

func slotOf(o *Object) slot { return slot{ordered.Hash(o.Key()), o} }

func slotLess(a, b slot) bool {
	if a.hash != b.hash {
		return a.hash < b.hash
	}
	return a.obj.key < b.obj.key
}

func newTable() table {
	return table{objects: btree.NewBTreeGOptions(slotLess, btree.Options{NoLocks: true})}
}

// share returns a copy in constant time.
func (t *table) share() table { return table{records: t.records.Clone(), objects: t.objects.Copy()} }

// store puts o at its key, which has an object already or does not exist.
func (t *table) store(o *Object) {
	s := slotOf(o)
	o.recorded = false
	if _, replaced := t.objects.Set(s); !replaced {
		t.records.Put(ordered.Entry{Order: s.hash, Key: o.Key()})
	}
}

// remove deletes the key of s, which has an object or does not exist, and returns that object.
func (t *table) remove(s slot) *Object {
	old, found := t.objects.Delete(s)
	if found {
		t.records.Delete(s.hash, s.obj.Key())
	}
	return old.obj
}

// from yields the records from the first hash that is at least this one, each with
// its object or with nil.
func (t *table) from(hash uint64) iter.Seq2[ordered.Entry, *Object] {
	return func(yield func(ordered.Entry, *Object) bool) {
		var room [64]slot
		next := t.fetch(room[:0], slot{hash, new(Object)})
		for record := range t.records.Forward(t.records.Rank(hash, nil)) {
			var o *Object
			if len(next) > 0 && next[0].hash == record.Order && next[0].obj.key == string(record.Key) {
				if o = next[0].obj; len(next) > 1 {
					next = next[1:]
				} else {
					next = t.fetch(room[:0], next[0])[1:]
				}
			}
			if !yield(record, o) {
				return
			}
		}
	}
}

// fetch fills slots with those from first on. Their objects lie far apart in
// memory, and touching them all now lets the processor wait for them together.
func (t *table) fetch(slots []slot, first slot) []slot {
	t.objects.Ascend(first, func(s slot) bool {
		slots = append(slots, s)
		return len(slots) < cap(slots)
	})
	var touched int64
	for _, s := range slots {
		touched += s.obj.value.Size()
	}
	runtime.KeepAlive(touched)
	return slots
}
