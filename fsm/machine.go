package fsm

import (
	"fmt"
	"sync"
)

// A Machine is one node's copy of the replicated state. Its methods are safe for
// concurrent use.
type Machine struct {
	mu       sync.Mutex // Guards both fields. Reads need it too, as they use scratch space.
	state    *state
	executor executor
}

// New returns an empty machine at index 0.
func New() *Machine { return &Machine{state: newState()} }

// Apply applies the log entry at index, and keeps no reference to it. An empty
// entry only advances the index and term. After an error, which means that the
// entry cannot be decoded, the machine must be given no further entries.
func (m *Machine) Apply(index, term uint64, entry []byte) (Outcome, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	outcome, err := m.apply(index, term, entry)
	if err != nil {
		return Outcome{}, fmt.Errorf("log entry %d: %w", index, err)
	}
	return outcome, nil
}

func (m *Machine) apply(index, term uint64, encoded []byte) (Outcome, error) {
	e, err := decodeEntry(encoded)
	if err != nil {
		return Outcome{}, err
	}
	s := m.state
	s.advance(index, term)
	switch e.kind {
	case entryTick:
		return Outcome{Results: m.executor.tick(s, e.stamp)}, nil
	case entryOpen:
		s.closeSession(e.session)
		s.openSession(index)
	case entryClose:
		s.closeSession(e.session)
	case entryPiece:
		batch, accepted := s.receive(&e)
		if !accepted || e.after > 0 {
			return Outcome{Rejected: !accepted}, nil
		}
		// Checking first means that no part of a damaged batch reaches the data.
		if err := CheckBatch(batch); err != nil {
			return Outcome{}, err
		}
		return Outcome{Results: m.executor.execute(s, e.stamp, e.session, batch), Origin: e.session}, nil
	}
	return Outcome{}, nil
}

// Index returns the index of the last entry applied or restored.
func (m *Machine) Index() uint64 {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.state.index
}

// Term returns the term of that entry.
func (m *Machine) Term() uint64 {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.state.term
}

// Stats summarises the state.
type Stats struct {
	Keys    [Databases]int
	Expires [Databases]int // The keys that have a deadline.
	Jobs    Jobs           // In all lists.
	Waiters int
	// Bytes estimates the memory that the data takes. It depends only on the
	// data, so it is the same on every node.
	Bytes int64
}

// Stats takes constant time.
func (m *Machine) Stats() Stats {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.state.stats()
}

func (s *state) stats() Stats {
	stats := Stats{Waiters: s.waiting, Bytes: s.keys.size()}
	for i := range stats.Keys {
		db := &s.keys.dbs[i]
		stats.Keys[i], stats.Expires[i] = db.tree.Len(), db.expiries.Len()
		stats.Jobs.add(db.jobs, 1)
	}
	return stats
}
