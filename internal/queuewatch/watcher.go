// Package queuewatch finds and measures the queues in a node's own copy of the
// data, for the console and the metrics. It needs no leader and sends nothing.
//
// It reads the live keyspace, a little at a time. A view would hold nothing up
// either, but after each one every write has to copy what it touches.
package queuewatch

import (
	"context"
	"sync"
	"time"

	"github.com/raftlist/raftlist/internal/command/queues"
	"github.com/raftlist/raftlist/internal/keyspace"
	"github.com/raftlist/raftlist/internal/value"
	"github.com/raftlist/raftlist/internal/value/list"
)

// An ID names a queue.
type ID struct {
	DB  int
	Key string
}

// A Queue is the figures of one list, as Q.STATS gives them. But In and Out go
// on counting when the list empties and fills again.
type Queue struct {
	ID
	Ready, Delayed, Reserved int64
	Waiting                  int64 // consumers
	In, Out                  int64
	OldestMs                 int64
}

// Jobs returns the number of jobs in all states.
func (q *Queue) Jobs() int64 { return q.Ready + q.Delayed + q.Reserved }

// An Inspector calls read with the keyspace, which holds still until that returns.
type Inspector func(read func(*keyspace.Keyspace))

// A Watcher is safe for concurrent use.
type Watcher struct {
	inspector Inspector
	now       func() time.Time
	emptied   emptied // guarded by the inspector
	searches  searches

	ctx      context.Context // ends at Close
	cancel   context.CancelFunc
	scanning sync.WaitGroup
}

// New returns a watcher, which must be closed. It costs nothing until it is first used.
func New(inspector Inspector, now func() time.Time) *Watcher {
	w := &Watcher{inspector: inspector, now: now, emptied: emptied{totals: map[ID]*pastTotals{}}, searches: newSearches()}
	w.ctx, w.cancel = context.WithCancel(context.Background())
	return w
}

// Close ends the scans that are under way.
func (w *Watcher) Close() {
	w.searches.mu.Lock() // No scan may be starting.
	w.cancel()
	w.searches.mu.Unlock()
	w.scanning.Wait()
}

// A reader is valid only while the inspector runs.
type reader struct {
	keys    *keyspace.Keyspace
	emptied *emptied
	nowMs   int64
}

func (w *Watcher) inspect(read func(reader)) {
	w.inspector(func(keys *keyspace.Keyspace) {
		r := reader{keys, &w.emptied, w.now().UnixMilli()}
		w.emptied.maintain(r)
		read(r)
	})
}

// Measure returns the present figures of some queues. A missing key gives zeros.
func (w *Watcher) Measure(ids ...ID) []Queue { return w.measure(nil, ids, true) }

// Count is [Watcher.Measure] without OldestMs, which alone can be costly.
func (w *Watcher) Count(ids ...ID) []Queue { return w.measure(nil, ids, false) }

// measure appends to measured, and lets go of the keyspace whenever it has had it for a while.
func (w *Watcher) measure(measured []Queue, ids []ID, ages bool) []Queue {
	const costOfKey, costPerHold = 200, 50_000
	for len(ids) > 0 {
		w.inspect(func(r reader) {
			for cost := 0; len(ids) > 0 && cost < costPerHold; ids = ids[1:] {
				l := r.list(ids[0])
				q := r.count(ids[0], l)
				if cost += costOfKey; ages && q.Ready > 0 {
					q.OldestMs = queues.StatsOf(r.keys, q.DB, []byte(q.Key), l, r.nowMs).OldestMs
					cost += l.OldestCost()
				}
				measured = append(measured, q)
			}
		})
	}
	return measured
}

func (r reader) value(id ID) value.Value { return r.keys.DB(id.DB).Peek([]byte(id.Key)) }

// list returns nil if the key is missing or holds something else.
func (r reader) list(id ID) *list.List {
	l, _ := r.value(id).(*list.List)
	return l
}

func (r reader) count(id ID, l *list.List) Queue {
	jobs := l.Jobs()
	q := Queue{ID: id, Ready: jobs.Ready, Delayed: jobs.Delayed, Reserved: jobs.Reserved}
	q.Waiting = int64(r.keys.DB(id.DB).Waiting([]byte(id.Key), list.TypeName))
	q.In, q.Out = l.Totals()
	if past := r.emptied.totals[id]; past != nil {
		q.In, q.Out = q.In+past.jobs, q.Out+past.jobs
	}
	return q
}
