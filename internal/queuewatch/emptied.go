package queuewatch

import (
	"maps"
	"time"

	"github.com/raftlist/raftlist/internal/value"
	"github.com/raftlist/raftlist/internal/value/list"
)

const (
	maxEmptied = 2048
	// An emptied queue is remembered for emptiedFor, or for sweepEvery if others need its place.
	emptiedFor = 10 * time.Minute
	sweepEvery = 10 * time.Second
)

// emptied remembers the lists that lately ran empty. Their keys and totals go
// when they do, so a queue whose workers keep up would otherwise show no
// traffic, and be seen only in the instants when it holds a job.
type emptied struct {
	totals    map[ID]*pastTotals
	lastSweep int64 // in Unix milliseconds
}

type pastTotals struct {
	jobs     int64 // that passed through the lists that have had this name
	activeMs int64 // the last sweep before the queue was last in use
}

// deleted runs while an entry is applied, and so does little.
func (e *emptied) deleted(db int, key []byte, v value.Value) {
	l, ok := v.(*list.List)
	if !ok || len(key) > MaxKeyBytes {
		return
	}
	past := e.totals[ID{db, string(key)}]
	if past == nil {
		if len(e.totals) == maxEmptied {
			return
		}
		past = new(pastTotals)
		e.totals[ID{db, string(key)}] = past
	}
	in, _ := l.Totals()
	past.jobs, past.activeMs = past.jobs+in, e.lastSweep
}

func (e *emptied) maintain(r reader) {
	// A snapshot replaces the keyspace, and the new one has to be told again.
	r.keys.OnDelete(e.deleted)
	if since := r.nowMs - e.lastSweep; 0 <= since && since < sweepEvery.Milliseconds() {
		return
	}
	// Nobody may have looked for long, so age is counted up to the previous sweep.
	oldest := e.lastSweep - emptiedFor.Milliseconds()
	if len(e.totals) == maxEmptied {
		oldest = e.lastSweep
	}
	e.lastSweep = r.nowMs
	maps.DeleteFunc(e.totals, func(id ID, past *pastTotals) bool {
		if q := r.count(id, r.list(id)); q.Jobs() > 0 || q.Waiting > 0 {
			past.activeMs = r.nowMs
		}
		return past.activeMs < oldest
	})
}
