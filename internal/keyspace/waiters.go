package keyspace

import (
	"cmp"
	"container/list"
	"maps"
	"slices"

	"github.com/raftlist/raftlist/internal/value"
)

// A Waiter is a blocked command. It is in one wait queue for each of its keys.
type Waiter struct {
	// These fields never change, so a snapshot may read them.
	Session, Client uint64
	Arrival         uint64 // Orders waiters; the value itself means nothing.
	Request         []byte // The command, as the log encodes it.

	places []place
}

// Awaited is what a waiter waits for.
type Awaited struct {
	Keys [][]byte
	Type string // The name of the type of value. A key that holds another wakes nobody.

	Once   bool // It is also woken by a memo with this id.
	OnceID []byte
}

// An awaitedKey has no type if it is an id of ONCE.
type awaitedKey struct{ key, typeName string }

// waitQueues has no empty queue.
type waitQueues map[awaitedKey]*waitQueue

// A waitQueue holds the waiters of one key, or of one id of ONCE, earliest first.
type waitQueue struct {
	awaitedKey
	db        *DB // Nil for an id.
	home      waitQueues
	waiters   list.List // Of *Waiter.
	signalled bool      // It is in Keyspace.signalled.
}

type place struct {
	queue   *waitQueue
	element *list.Element
}

func (qs waitQueues) sorted() []*waitQueue {
	return slices.SortedFunc(maps.Values(qs), func(a, b *waitQueue) int {
		return cmp.Or(cmp.Compare(a.key, b.key), cmp.Compare(a.typeName, b.typeName))
	})
}

// AddWaiter puts w behind the others that wait for each of its keys.
func (db *DB) AddWaiter(w *Waiter, awaited *Awaited) {
	for _, key := range awaited.Keys {
		w.join(db, db.waiters, key, awaited.Type)
	}
	if awaited.Once {
		w.join(nil, db.owner.onceWaiters, awaited.OnceID, "")
	}
}

func (w *Waiter) join(db *DB, queues waitQueues, key []byte, typeName string) {
	q := queues[awaitedKey{string(key), typeName}]
	if q == nil {
		q = &waitQueue{awaitedKey: awaitedKey{string(key), typeName}, db: db, home: queues}
		queues[q.awaitedKey] = q
	} else if q.waiters.Back().Value == w {
		return // The command names this key twice.
	}
	w.places = append(w.places, place{q, q.waiters.PushBack(w)})
}

// Remove takes w out of its wait queues.
func (w *Waiter) Remove() {
	for _, p := range w.places {
		p.queue.waiters.Remove(p.element)
		if p.queue.waiters.Len() == 0 {
			delete(p.queue.home, p.queue.awaitedKey)
		}
	}
}

// Waiting returns how many waiters wait for a key to hold a type of value.
func (db *DB) Waiting(key []byte, typeName string) int {
	if q := db.waiters[awaitedKey{stringOf(key), typeName}]; q != nil {
		return q.waiters.Len()
	}
	return db.waiting[awaitedKey{stringOf(key), typeName}]
}

func (qs waitQueues) lengths() map[awaitedKey]int {
	lengths := make(map[awaitedKey]int, len(qs))
	for key, q := range qs {
		lengths[key] = q.waiters.Len()
	}
	return lengths
}

// AwaitedKeys returns the number of keys that have waiters.
func (db *DB) AwaitedKeys() int { return len(db.waiters) }

// signal notes that a wait queue, which may be nil, has something to give. Its
// waiters are served when the current command ends.
func (ks *Keyspace) signal(q *waitQueue) {
	if q != nil && !q.signalled {
		q.signalled = true
		ks.signalled = append(ks.signalled, q)
	}
}

// ServeWaiters offers each key that has been signalled to its waiters, earliest
// first, for as long as it has something to give. serve runs a waiter's command
// again, and removes the waiter unless it blocks again. That command may signal
// other keys, which have their turn after those already signalled.
//
// serve may instead return false to pause the serving, until [Keyspace.ResumeServing].
func (ks *Keyspace) ServeWaiters(serve func(*Waiter) bool) {
	for i := 0; i < len(ks.signalled); i++ {
		q := ks.signalled[i]
		ks.signalled[i], q.signalled = nil, false
		for e := q.waiters.Front(); e != nil && !ks.servingPaused && ks.available(q); {
			w := e.Value.(*Waiter)
			e = e.Next()
			ks.servingPaused = !serve(w)
		}
	}
	ks.signalled = ks.signalled[:0]
}

// ServingPaused reports whether some waiters may be owed what their keys hold.
// No other command should run meanwhile, since it could take that.
func (ks *Keyspace) ServingPaused() bool { return ks.servingPaused }

// ResumeServing signals every key if serving is paused. Which ones had been
// signalled is not kept, as a snapshot would have to hold it.
func (ks *Keyspace) ResumeServing() {
	if !ks.servingPaused {
		return
	}
	ks.servingPaused = false
	for i := range ks.dbs {
		ks.signalAll(ks.dbs[i].waiters)
	}
	ks.signalAll(ks.onceWaiters)
}

func (ks *Keyspace) signalAll(queues waitQueues) {
	for _, q := range queues.sorted() {
		ks.signal(q)
	}
}

func (ks *Keyspace) available(q *waitQueue) bool {
	if q.db == nil {
		return ks.Recall(bytesOf(q.key)) != nil
	}
	o := q.db.Read(bytesOf(q.key))
	if o == nil || o.value.Type().Name != q.typeName {
		return false
	}
	_, isQueue := o.value.(value.Queue)
	return !isQueue || o.ready > 0
}
