package queues

import (
	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/failures"
	"github.com/raftlist/raftlist/internal/keyspace"
	"github.com/raftlist/raftlist/internal/value"
	"github.com/raftlist/raftlist/internal/value/list"
	"github.com/raftlist/raftlist/internal/value/queue"
)

// reasonLapsed is the reason on record for a try whose time ran out.
const reasonLapsed = "lease lapsed"

// ReleaseDue ends up to limit leases and delays whose time has passed.
func ReleaseDue(c *command.Call, limit int) {
	for i := range keyspace.Databases {
		c.DB = c.Keyspace.DB(i)
		for limit > 0 {
			o := c.DB.FirstDueQueue()
			if o == nil {
				break
			}
			o, l := command.Edit[*list.List](c, o)
			for j := l.Held().First(); j != nil && j.DueMs < c.NowMs && limit > 0; j = l.Held().First() {
				limit -= releaseFirst(c, o.Key(), l, j, limit)
			}
			c.DB.Changed(o)
		}
	}
}

// releaseFirst releases from 1 to limit jobs, of which j is due first, and returns
// how many. The caller then calls Changed.
func releaseFirst(c *command.Call, key []byte, l *list.List, j *queue.Job, limit int) int {
	switch {
	case !j.ReturnsToHead():
	case c.Version > 1:
		return returnInOrder(c, key, l, limit)
	default:
		j = l.Held().NewestReturningWith(j)
	}
	if l.Held().Remove(j); j.Reserved {
		j = lapse(c, key, l, j)
	}
	if j != nil {
		makeReady(l, j, readySince(c, j))
	}
	return 1
}

// returnInOrder is releaseFirst for jobs that return to the head. It takes those
// of one millisecond, oldest first, so a worker that comes before the last of them
// is back still gets them in order.
func returnInOrder(c *command.Call, key []byte, l *list.List, limit int) int {
	const maxBytes = 4 << 20 // Until they are back, their elements are in memory twice.
	var (
		jobs  []*queue.Job
		bytes int
		dueMs = l.Held().First().DueMs
	)
	for len(jobs) < limit && bytes < maxBytes {
		j := l.Held().First()
		if j == nil || j.DueMs != dueMs || !j.ReturnsToHead() {
			break
		}
		l.Held().Remove(j)
		jobs, bytes = append(jobs, j), bytes+len(j.Element)
	}
	// Records of all but the last lapses would only push each other out.
	unrecorded := -failures.PerQueue
	for _, j := range jobs {
		if j.Reserved {
			unrecorded++
		}
	}
	for i, j := range jobs {
		if !j.Reserved {
			continue
		}
		if unrecorded--; unrecorded < 0 {
			fail(c, key, l, j, reasonLapsed)
		}
		jobs[i] = afterLapse(c, j)
	}
	l.ReturnInOrder(jobs, readySince(c, jobs[0]))
	return len(jobs)
}

// isReturning reports whether only some of the jobs that fell due together are
// back in l, which may be nil.
func isReturning(c *command.Call, l *list.List) bool {
	_, returning := l.Returning()
	return returning && c.Version > 1 && l.FirstDueMs() < c.NowMs
}

// returnMore brings back enough of those that none of the first n jobs overtakes
// one of them. It reports whether the caller must call Changed.
func returnMore(c *command.Call, key []byte, l *list.List, n int) (changed bool) {
	for ahead, _ := l.Returning(); ahead < n && isReturning(c, l); ahead, _ = l.Returning() {
		returnInOrder(c, key, l, n-ahead)
		changed = true
	}
	return changed
}

// readySince dates a job by when it fell due, however long it then had to wait for a leader.
func readySince(c *command.Call, j *queue.Job) value.Second {
	if c.Version < 2 {
		return 0
	}
	return value.SecondOf(j.DueMs)
}

// lapse ends the lease of a job that l no longer holds. It returns the job as it
// is afterwards, or nil if that was its last try and it is dead.
func lapse(c *command.Call, key []byte, l *list.List, j *queue.Job) *queue.Job {
	if fail(c, key, l, j, reasonLapsed) {
		return nil
	}
	return afterLapse(c, j)
}

func afterLapse(c *command.Call, j *queue.Job) *queue.Job {
	after := &queue.Job{ID: j.ID, DueMs: j.DueMs, Element: j.Element, Tries: j.Tries}
	if c.Version > 1 {
		after.Tries = j.Tries.WithLapse()
	}
	return after
}

// makeReady puts a job that l no longer holds at the end where it belongs.
func makeReady(l *list.List, j *queue.Job, at value.Second) {
	if j.Tries == 0 {
		l.Append(j.Element, at)
	} else {
		l.ReturnToHead(j.Element, j.Tries, at)
	}
}

// fail records a failed try of a job that l no longer holds. If it was the last,
// the job goes to its dead-letter key.
func fail(c *command.Call, key []byte, l *list.List, j *queue.Job, reason string) (dead bool) {
	dead = j.LastTry && deadLetter(c, l, j)
	if c.Version > 1 {
		c.Keyspace.Failures().Add(c.DB.Number(), key, failures.Failure{
			TimeMs: c.After(0), Tries: j.Tries.Count(), Reason: reason, Worker: j.Label, Dead: dead,
			Element: string(j.Element[:min(len(j.Element), failures.MaxElementBytes)]),
		}, maxFailureBytes(c.MaxMemory))
	}
	return dead
}

// maxFailureBytes bounds the records of all queues. It is part of the entry format.
func maxFailureBytes(maxMemory int64) int64 {
	const least, most = 64 << 10, 16 << 20
	if maxMemory <= 0 {
		return most
	}
	return min(max(maxMemory/64, least), most)
}

// deadLetter reports false if the job must stay at home, because its dead-letter
// key has become something else.
func deadLetter(c *command.Call, home *list.List, j *queue.Job) bool {
	key := []byte(j.DeadLetter)
	o, l, err := command.Read[*list.List](c, key)
	if err != nil || l == home {
		return false
	}
	o, l = command.EditOrCreate[list.List](c, key, o)
	l.Push(list.Right, j.Element, c.Second())
	c.DB.Changed(o)
	return true
}
