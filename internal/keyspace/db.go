package keyspace

import "github.com/raftlist/raftlist/internal/value"

// A DB is one numbered set of keys. Commands use it in a fixed pattern: Read and
// validate; Write or Create; change the value; then call Changed. An object is
// valid until the next [Keyspace.Begin].
type DB struct {
	contents
	owner    *Keyspace
	number   int
	replaced uint64 // The revision at which the contents were last flushed or swapped.
	waiters  waitQueues
	waiting  map[awaitedKey]int // In a read-only copy, which has no waiters, their numbers.
	probe    Object             // Carries the key sought, so that a lookup allocates nothing.
}

// contents are the part of a database that SWAPDB moves.
type contents struct {
	table
	expiries  *deadlines
	dueQueues *deadlines // For each key that holds jobs, when the first is due.
	jobs      value.Jobs
	size      int64 // The sum of the objects' sizes.
}

func newContents() contents {
	return contents{table: newTable(), expiries: new(deadlines), dueQueues: new(deadlines)}
}

// Number returns what SELECT calls the database.
func (db *DB) Number() int { return db.number }

// Len returns the number of keys, expired ones that are still stored included.
func (db *DB) Len() int { return db.records.Len() }

// Read returns the object at key, or nil if there is none or it has expired.
func (db *DB) Read(key []byte) *Object {
	o := db.find(key)
	if o == nil {
		return nil
	}
	return db.expireIfDue(o)
}

// Write returns the object to change in place of o, which was just read. Its
// value may be a clone, so take that from the result.
func (db *DB) Write(o *Object) *Object {
	ks := db.owner
	if o.generation >= ks.writable {
		return o
	}
	own := o.copy(ks.generation)
	db.saveValue(o, own)
	db.store(own)
	return own
}

// Create puts v at key, replacing any other value and its expiry. The caller
// then calls Changed.
func (db *DB) Create(key []byte, v value.Value) *Object {
	o := &Object{key: string(key), value: v, generation: db.owner.generation}
	old := db.find(key)
	if old != nil {
		db.discount(old)
	}
	db.saveKey(o, old, nil)
	db.store(o)
	return o
}

// Put is Create, SetExpiry and Changed.
func (db *DB) Put(key []byte, v value.Value, expiresAtMs int64) {
	o := db.Create(key, v)
	db.SetExpiry(o, expiresAtMs)
	db.Changed(o)
}

// Changed ends a change to o. It deletes the key if its value has become empty.
// Otherwise it accounts for the new size, and signals the key's waiters.
func (db *DB) Changed(o *Object) {
	q, _ := o.value.(value.Queue)
	if q != nil {
		q.Compact()
	}
	if o.value.Empty() {
		db.Delete(o)
		return
	}
	db.count(o, q)
}

// count brings the totals up to date with o. If its value is a queue, q is that.
func (db *DB) count(o *Object, q value.Queue) {
	readyBefore, wasPackable := o.ready, o.packable()
	if q != nil {
		db.countJobs(o, q)
	}
	if len(db.waiters) > 0 && (q == nil || o.ready > readyBefore) {
		db.owner.signal(db.waiters[awaitedKey{o.key, o.value.Type().Name}])
	}
	size := o.overhead() + o.value.Size()
	db.size += size - o.size
	o.size, o.revision, o.recorded = size, db.owner.nextRevision(), false
	if !wasPackable && o.packable() {
		db.recent = append(db.recent, o.key)
	}
}

// Delete removes o, which was just read.
func (db *DB) Delete(o *Object) {
	s := slotOf(o)
	db.remove(s)
	db.discount(o)
	db.saveKey(o, o, nil)
	db.recordDeletion(s.hash)
	if deleted := db.owner.onDelete; deleted != nil {
		deleted(db.number, o.Key(), o.value)
	}
}

// discount takes an object that has left the table out of the totals and the deadlines.
func (db *DB) discount(o *Object) {
	db.size -= o.size
	db.jobs.Ready -= o.ready
	db.forgetExpiry(o)
	db.discountHeld(o)
}

// Move gives the value and expiry of o, which was just read, to a key of target.
func (db *DB) Move(o *Object, target *DB, key []byte) {
	db.Delete(o)
	moved := target.Create(key, o.value)
	moved.generation = o.generation // A View may still share the value.
	target.SetExpiry(moved, o.expiresAtMs)
	q, _ := o.value.(value.Queue)
	target.count(moved, q)
}

// Flush removes every key. Waiters go on waiting.
func (db *DB) Flush() {
	if db.Len() > 0 {
		db.saveContents()
		db.contents, db.replaced = newContents(), db.owner.nextRevision()
	}
	db.owner.Failures().Flush(db.number)
}

// Swap exchanges the keys of two databases.
func (db *DB) Swap(other *DB) {
	db.owner.Failures().Swap(db.number, other.number)
	if db != other && db.Len()+other.Len() > 0 {
		db.saveSwap(other)
		db.contents, other.contents = other.contents, db.contents
		db.contentsReplaced()
		other.contentsReplaced()
	}
}

// contentsReplaced tells watchers and waiters, who stay with a database's number.
func (db *DB) contentsReplaced() {
	db.replaced = db.owner.nextRevision()
	db.owner.signalAll(db.waiters)
}
