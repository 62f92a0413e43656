package fsm

import (
	"bytes"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/command/table"
	"github.com/raftlist/raftlist/internal/keyspace"
	"github.com/raftlist/raftlist/internal/large"
)

// state is everything that the log determines, and that a snapshot holds.
type state struct {
	index, term uint64 // Of the last entry applied.
	keys        *keyspace.Keyspace
	sessions    map[uint64]*session // The open ones, by id.
	waiting     int                 // Waiters in all sessions.
	arrivals    uint64              // The latest waiter's arrival.
}

func newState() *state {
	return &state{keys: keyspace.New(table.Types), sessions: make(map[uint64]*session)}
}

// A session is one node's stream of batches.
type session struct {
	seq uint64 // Of the last batch that ran.
	// partial holds the pieces of the next batch so far. It is only appended to
	// or dropped, so a View may share it.
	partial []byte
	waiters map[uint64]*keyspace.Waiter // By client.
}

func (s *state) openSession(id uint64) *session {
	s.closeSession(id)
	opened := &session{waiters: make(map[uint64]*keyspace.Waiter)}
	s.sessions[id] = opened
	return opened
}

// closeSession does nothing to a session that is not open.
func (s *state) closeSession(id uint64) {
	if closing := s.sessions[id]; closing != nil {
		for _, w := range closing.waiters {
			s.removeWaiter(w)
		}
		s.keys.Channels().EndSession(id)
		delete(s.sessions, id)
	}
}

// addWaiter makes req wait, in place of any waiter that the client already has.
// The session must be open.
func (s *state) addWaiter(session, client uint64, req *command.Request, wait *command.Wait) {
	waiters := s.sessions[session].waiters
	if old := waiters[client]; old != nil {
		s.removeWaiter(old)
	}
	s.arrivals++
	w := &keyspace.Waiter{Session: session, Client: client, Arrival: s.arrivals, Request: bytes.Clone(req.Encoded)}
	s.keys.DB(req.Mode.DB()).AddWaiter(w, wait.Awaited())
	waiters[client] = w
	s.waiting++
}

func (s *state) removeWaiter(w *keyspace.Waiter) {
	w.Remove()
	delete(s.sessions[w.Session].waiters, w.Client)
	s.waiting--
}

// advance moves to a log position. A new term ends every session, so that no
// element goes to a client of a node that may have died with the old leader.
func (s *state) advance(index, term uint64) {
	if term > s.term {
		for id := range s.sessions {
			s.closeSession(id)
		}
		s.term = term
	}
	s.index = index
}

// maxPreallocation is how far an entry's word on the size of its batch is
// trusted. Growing piece by piece would copy a large batch five times over.
const maxPreallocation = 128 << 20

// receive takes a piece if it is the very next one of an open session. With the
// last piece it returns the whole batch.
func (s *state) receive(e *entry) (batch []byte, accepted bool) {
	from := s.sessions[e.session]
	if from == nil || e.seq != from.seq+1 || e.before != uint64(len(from.partial)) {
		return nil, false
	}
	if e.after > 0 {
		if from.partial == nil {
			from.partial = large.Grow(nil, len(e.piece)+int(min(e.after, maxPreallocation)))
		}
		from.partial = append(from.partial, e.piece...)
		return nil, true
	}
	batch = e.piece
	if len(from.partial) > 0 {
		batch = append(from.partial, e.piece...) //nolint:gocritic // The batch takes over the buffer.
	}
	from.seq, from.partial = e.seq, nil
	return batch, true
}
