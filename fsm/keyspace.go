package fsm

import (
	"bytes"

	"github.com/cespare/xxhash/v2"
	"github.com/tidwall/btree"

	"github.com/raftlist/raftlist/internal/large"
	"github.com/raftlist/raftlist/internal/packed"
)

// Databases is the number of databases that SELECT can choose from.
const Databases = 16

// A kind is the type of a value. Snapshots store these numbers.
type kind uint8

const (
	kindString kind = 1
	kindList   kind = 2
)

var kindNames = [...]string{kindString: "string", kindList: "list"}

// An object is a key with its value. Only an object returned by
// [database.write] or [database.create] may be changed: a View may hold any other.
type object struct {
	key          []byte
	kind         kind
	str          []byte       // Set for kindString.
	list         *packed.List // Set for kindList. Between commands, it is empty only if jobs are held.
	queue        *queue       // Nil for a plain list.
	expiresAtMs  int64        // The last moment at which it exists, or 0. Set it through setExpiry.
	revision     uint64       // Of its last change.
	generation   uint64       // The keyspace's generation when this copy was made.
	counted      int64        // What the database's size includes for this object.
	countedReady int64        // Likewise for its count of ready elements.
}

// These estimate the heap's overhead. They are fixed rather than measured,
// because the memory limit must refuse the same commands on every node.
const (
	keyOverhead     = 144
	expiryOverhead  = 48
	listOverhead    = 96
	elementOverhead = 2
)

func (o *object) size() int64 {
	size := keyOverhead + int64(len(o.key)) + int64(len(o.str))
	if o.expiresAtMs != 0 {
		size += expiryOverhead
	}
	if o.kind == kindList {
		size += listOverhead + o.list.Bytes() + elementOverhead*int64(o.list.Len())
	}
	if q := o.queue; q != nil {
		size += queueOverhead + q.bytes + tryOverhead*int64(len(q.tries))
	}
	return size
}

// A slot is an object's place in the tree. Ordering by hash first makes most
// comparisons one instruction, and gives an order that all nodes share and in
// which a position fits a 64-bit cursor.
type slot struct {
	hash uint64
	obj  *object
}

func slotOf(o *object) slot { return slot{xxhash.Sum64(o.key), o} }

func slotLess(a, b slot) bool {
	if a.hash != b.hash {
		return a.hash < b.hash
	}
	return bytes.Compare(a.obj.key, b.obj.key) < 0
}

type tree = btree.BTreeG[slot]

// keyspace is all the data, and the clients waiting for more.
type keyspace struct {
	dbs       [Databases]database
	memos     memos
	lastJobID uint64

	onceLines map[string]*line // Waiters by the id that ONCE gave them. No line is empty.
	// ready holds the lines that have had something to give since waiters were last served.
	ready []*line

	generation uint64 // Objects of an earlier one are shared with a View.
	revision   uint64 // Of the latest change.
	graves     [graveCount]grave
	upload     upload // The latest restore, if any.

	// These describe the batch being executed, and are not state.
	nowMs    int64
	readOnly bool   // The batch is not in the log, so nothing may change.
	lapses   uint64 // How many of the revisions were the expiry of a key.
	foundDue bool   // Such a batch met something that only the log may remove.
}

func newKeyspace() *keyspace {
	ks := &keyspace{memos: newMemos(), onceLines: make(map[string]*line)}
	for i := range ks.dbs {
		ks.dbs[i] = database{
			owner:    ks,
			number:   i,
			contents: contents{tree: btree.NewBTreeGOptions(slotLess, btree.Options{NoLocks: true}), expiries: newDeadlines(), agenda: newDeadlines()},
			lines:    make(map[string]*line),
		}
	}
	return ks
}

func (ks *keyspace) size() int64 {
	size := ks.memos.size
	for i := range ks.dbs {
		size += ks.dbs[i].size
	}
	return size
}

// freeze returns the keys as they are now, in O(1). Later changes copy what they touch.
func (ks *keyspace) freeze() (trees [Databases]*tree) {
	ks.generation++
	for i := range trees {
		trees[i] = ks.dbs[i].tree.Copy()
	}
	return trees
}

// A database is one numbered set of keys. Handlers use it in a fixed pattern:
// read and validate; write or create; change the value; then call changed.
type database struct {
	contents
	owner    *keyspace
	number   int
	replaced uint64           // The revision at which the contents were last flushed or swapped.
	lines    map[string]*line // Waiters by key. No line is empty.
	probe    object           // Carries the key sought, so that a lookup allocates nothing.
}

// contents are the part of a database that SWAPDB moves.
type contents struct {
	tree     *tree
	expiries *btree.BTreeG[deadline]
	agenda   *btree.BTreeG[deadline] // For each queue that holds jobs, when the first is due.
	jobs     Jobs
	size     int64 // The sum of the objects' counted sizes.
}

// read returns the object at key, or nil if there is none or it has expired.
func (db *database) read(key []byte) *object {
	db.probe.key = key
	found, _ := db.tree.Get(slotOf(&db.probe))
	db.probe.key = nil
	if found.obj == nil {
		return nil
	}
	return db.settle(found.obj)
}

// readAs is read for a command that works on one kind of value. To such a
// command, a list with no element ready does not exist.
func (db *database) readAs(key []byte, want kind) (*object, error) {
	o := db.read(key)
	if o != nil && o.kind != want {
		return nil, errWrongType
	}
	if o != nil && want == kindList && o.list.Len() == 0 {
		return nil, nil
	}
	return o, nil
}

// write returns the object to change in place of o, which was just read.
func (db *database) write(o *object) *object {
	if o.generation == db.owner.generation {
		return o
	}
	own := o.clone(db.owner.generation)
	db.tree.Set(slotOf(own))
	return own
}

// writeList returns the list to change at key, where o was just read. If that
// is nil, there may yet be a list that holds only jobs.
func (db *database) writeList(key []byte, o *object) *object {
	if o == nil && db.agenda.Len() > 0 {
		o = db.read(key)
	}
	if o == nil {
		return db.create(key, kindList)
	}
	return db.write(o)
}

func (o *object) clone(generation uint64) *object {
	own := *o
	own.generation = generation
	switch o.kind {
	case kindString:
		own.str = large.Append(nil, o.str)
	case kindList:
		own.list = o.list.Clone()
	}
	if o.queue != nil {
		own.queue = o.queue.clone()
	}
	return &own
}

// create puts an empty value at key, replacing any other and its expiry.
func (db *database) create(key []byte, k kind) *object {
	o := &object{key: bytes.Clone(key), kind: k, generation: db.owner.generation}
	if k == kindList {
		o.list = new(packed.List)
	}
	if old, replaced := db.tree.Set(slotOf(o)); replaced {
		db.discount(old.obj)
	}
	return o
}

// changed ends a change to o. It accounts for the new size, and deletes a list
// that has become empty. Whichever command gives a list its first element wakes
// its waiters here.
func (db *database) changed(o *object) {
	if o.queue != nil {
		db.file(o)
	}
	if o.kind == kindList {
		ready := listLen(o)
		if ready == 0 && o.queue == nil {
			db.delete(o)
			return
		}
		if ready > 0 && o.countedReady == 0 {
			db.owner.signal(db.lines[string(o.key)])
		}
		db.jobs.Ready += ready - o.countedReady
		o.countedReady = ready
	}
	size := o.size()
	db.size += size - o.counted
	o.counted, o.revision = size, db.owner.nextRevision()
}

// delete removes o, which was just read.
func (db *database) delete(o *object) {
	s := slotOf(o)
	db.tree.Delete(s)
	db.discount(o)
	db.bury(s.hash)
}

// discount takes an object that has left the tree out of all other records.
func (db *database) discount(o *object) {
	db.size -= o.counted
	db.jobs.Ready -= o.countedReady
	db.forgetExpiry(o)
	db.unfile(o)
}

const errHoldsJobs replyError = "WRONGTYPE the key holds reserved or delayed jobs; delete it first"

// checkReplaceable refuses to overwrite jobs that the list commands do not show.
func (db *database) checkReplaceable(key []byte) error {
	if db.agenda.Len() > 0 && db.read(key).holdsJobs() {
		return errHoldsJobs
	}
	return nil
}

// flush removes every key. Waiters go on waiting.
func (db *database) flush() {
	if db.tree.Len() > 0 {
		db.replaced = db.owner.nextRevision()
	}
	db.tree.Clear()
	db.expiries.Clear()
	db.agenda.Clear()
	db.size, db.jobs = 0, Jobs{}
}
