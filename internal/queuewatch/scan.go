package queuewatch

import (
	"context"
	"slices"
	"time"

	"github.com/raftlist/raftlist/internal/keyspace"
	"github.com/raftlist/raftlist/internal/value/list"
	"github.com/raftlist/raftlist/internal/wait"
)

const (
	// keysPerStep keeps each hold of the keyspace well under a millisecond.
	keysPerStep = 1024
	// restAfter is how long a scan works before it rests for half as long. A
	// shorter rest would be stretched by the timers.
	restAfter = 4 * time.Millisecond
	// maxAwaited bounds the missing keys of one database that are listed for their consumers.
	maxAwaited = 2048
)

// A scan visits every queue once: the lists, and the missing keys that consumers
// wait for or that lately held a list. One that comes or goes meanwhile may be missed.
type scan struct {
	watcher *Watcher
	ranking *ranking

	visited  int // keys of any type
	unlisted int // lists whose names are too long
	worked   time.Duration
	unrested time.Duration

	// These belong to the current step.
	found    []ID
	measured []Queue
}

func (s *scan) run(ctx context.Context) error {
	for db := range keyspace.Databases {
		s.step(ctx, func(r reader) { s.findMissing(r, db) })
		for from, more := uint64(0), true; more && ctx.Err() == nil; {
			s.step(ctx, func(r reader) { from, more = s.findLists(r, db, from) })
		}
	}
	return ctx.Err()
}

// step matches the names that find has found only after letting go of the
// keyspace, so that no pattern, however slow, holds up a command.
func (s *scan) step(ctx context.Context, find func(reader)) {
	began := time.Now()
	s.found, s.measured = s.found[:0], s.measured[:0]
	s.watcher.inspect(find)
	s.found = slices.DeleteFunc(s.found, func(id ID) bool { return !s.ranking.matches(id) })
	if by := s.ranking.By; by != nil {
		s.measured = s.watcher.measure(s.measured, s.found, by.NeedsAge)
	} else {
		for _, id := range s.found {
			s.measured = append(s.measured, Queue{ID: id})
		}
	}
	for i := range s.measured {
		s.ranking.offer(&s.measured[i])
	}
	took := time.Since(began)
	s.worked += took
	if s.unrested += took; s.unrested >= restAfter && s.visited > cheapKeys {
		wait.Sleep(ctx, s.unrested/2, nil)
		s.unrested = 0
	}
}

// findLists returns the hash at which the next step begins, if there is more to do.
func (s *scan) findLists(r reader, db int, from uint64) (next uint64, more bool) {
	enough, previous := s.visited+keysPerStep, from
	for key := range r.keys.DB(db).Keys(from) {
		// Keys that share a hash must be visited together.
		if s.visited >= enough && key.Hash != previous {
			return key.Hash, true
		}
		s.visited, previous = s.visited+1, key.Hash
		switch {
		case key.Type.Name != list.TypeName:
		case len(key.Key) > MaxKeyBytes:
			s.unlisted++
		default:
			s.found = append(s.found, ID{db, string(key.Key)})
		}
	}
	return 0, false
}

func (s *scan) findMissing(r reader, db int) {
	add := func(id ID) {
		if r.value(id) == nil {
			s.found = append(s.found, id)
		}
	}
	for id := range r.emptied.totals {
		if id.DB == db {
			add(id)
		}
	}
	visited := 0
	for key, typeName := range r.keys.DB(db).Awaited() {
		if visited++; visited > maxAwaited {
			return
		}
		if id := (ID{db, key}); typeName == list.TypeName && len(key) <= MaxKeyBytes && r.emptied.totals[id] == nil {
			add(id)
		}
	}
}
