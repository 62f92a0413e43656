package fsm

import (
	"bytes"
	"container/list"
)

// A waiter is a blocked command. It stands in one line for each of its keys.
type waiter struct {
	// These fields never change, so a View may read them.
	session, client uint64
	arrival         uint64  // Orders waiters; the value itself means nothing.
	request         request // Owns its bytes.

	places []place
}

// A line holds the waiters of one key, earliest first.
type line struct {
	db      *database
	key     []byte
	waiters list.List // Of *waiter.
	ready   bool      // The line is in keyspace.ready.
}

type place struct {
	line    *line
	element *list.Element
}

// signal notes that key has become a list. Its waiters are served when the
// current command ends.
func (db *database) signal(key []byte) {
	if l := db.lines[string(key)]; l != nil && !l.ready {
		l.ready = true
		db.owner.ready = append(db.owner.ready, l)
	}
}

// next returns the waiter to serve, or nil if there is none or nothing to give it.
func (l *line) next() *waiter {
	if l.waiters.Len() == 0 {
		return nil
	}
	if o := l.db.read(l.key); o == nil || o.kind != kindList {
		return nil
	}
	return waiterAt(l.waiters.Front())
}

func waiterAt(e *list.Element) *waiter {
	w, _ := e.Value.(*waiter)
	return w
}

// addWaiter puts req at the back of the line for each key, in place of any
// waiter that the client already has. The session must be open.
func (s *state) addWaiter(session, client uint64, req request, keys [][]byte) {
	waiters := s.sessions[session].waiters
	if old := waiters[client]; old != nil {
		s.removeWaiter(old)
	}
	s.arrivals++
	w := &waiter{session: session, client: client, arrival: s.arrivals, request: req.clone()}
	db := &s.keys.dbs[req.db()]
	for _, key := range keys {
		l := db.lines[string(key)]
		if l == nil {
			l = &line{db: db, key: bytes.Clone(key)}
			db.lines[string(key)] = l
		} else if waiterAt(l.waiters.Back()) == w {
			continue // The command names this key twice.
		}
		w.places = append(w.places, place{l, l.waiters.PushBack(w)})
	}
	waiters[client] = w
	s.waiting++
}

func (s *state) removeWaiter(w *waiter) {
	for _, p := range w.places {
		p.line.waiters.Remove(p.element)
		if p.line.waiters.Len() == 0 {
			delete(p.line.db.lines, string(p.line.key))
		}
	}
	delete(s.sessions[w.session].waiters, w.client)
	s.waiting--
}
