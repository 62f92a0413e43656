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

// A line holds the waiters of one key, or of one id of ONCE, earliest first.
type line struct {
	db      *database // Nil for an id.
	home    map[string]*line
	key     []byte
	waiters list.List // Of *waiter.
	ready   bool      // The line is in keyspace.ready.
}

type place struct {
	line    *line
	element *list.Element
}

// signal notes that a line, which may be nil, has something to give. Its waiters
// are served when the current command ends.
func (ks *keyspace) signal(l *line) {
	if l != nil && !l.ready {
		l.ready = true
		ks.ready = append(ks.ready, l)
	}
}

// next returns the waiter to serve, or nil if there is none or nothing to give it.
func (ks *keyspace) next(l *line) *waiter {
	if l.waiters.Len() == 0 {
		return nil
	}
	if l.db != nil {
		if o, _ := l.db.readAs(l.key, kindList); o == nil {
			return nil
		}
	} else if ks.memos.recall(l.key, ks.nowMs) == nil {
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
func (s *state) addWaiter(session, client uint64, req request, p *popRequest) {
	waiters := s.sessions[session].waiters
	if old := waiters[client]; old != nil {
		s.removeWaiter(old)
	}
	s.arrivals++
	w := &waiter{session: session, client: client, arrival: s.arrivals, request: req.clone()}
	db := &s.keys.dbs[req.db()]
	for _, key := range p.keys {
		w.join(db, db.lines, key)
	}
	if p.once {
		w.join(nil, s.keys.onceLines, p.onceID)
	}
	waiters[client] = w
	s.waiting++
}

func (w *waiter) join(db *database, lines map[string]*line, key []byte) {
	l := lines[string(key)]
	if l == nil {
		l = &line{db: db, home: lines, key: bytes.Clone(key)}
		lines[string(key)] = l
	} else if waiterAt(l.waiters.Back()) == w {
		return // The command names this key twice.
	}
	w.places = append(w.places, place{l, l.waiters.PushBack(w)})
}

func (s *state) removeWaiter(w *waiter) {
	for _, p := range w.places {
		p.line.waiters.Remove(p.element)
		if p.line.waiters.Len() == 0 {
			delete(p.line.home, string(p.line.key))
		}
	}
	delete(s.sessions[w.session].waiters, w.client)
	s.waiting--
}
