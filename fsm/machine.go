package fsm

import (
	"fmt"
	"sync"

	"github.com/raftlist/raftlist/internal/keyspace"
	"github.com/raftlist/raftlist/internal/value"
)

// A Machine is one node's copy of the replicated state. Its methods are safe for
// concurrent use.
type Machine struct {
	// loading is held by Replace, and shared by whatever must not see the state missing.
	loading sync.RWMutex

	mu       sync.Mutex // Guards the fields below. Reads need it too, as they use scratch space.
	state    *state
	dropped  *Stats // Those of the state that Replace has dropped, until it has loaded another.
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
	if m.dropped != nil {
		return Outcome{}, errNoState
	}
	e, err := decodeEntry(encoded)
	if err != nil {
		return Outcome{}, err
	}
	s := m.state
	s.advance(index, term)
	if s.keys.Version() == 1 && e.stamp.Version > 1 {
		s.keys.SetUndated(e.stamp.NowMs)
	}
	s.keys.RaiseVersion(e.stamp.Version)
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
		results := m.executor.execute(s, e.stamp, e.session, batch)
		return Outcome{Results: results, Origin: e.session, Messages: s.keys.Channels().EndEntry()}, nil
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

// ActiveVersion returns the latest version of any entry so far, which is at least 1.
// Snapshots, digests and backups are in the formats of that version.
func (m *Machine) ActiveVersion() int {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.state.keys.Version()
}

// Jobs counts the elements of lists as Ready, Reserved and Delayed. Its Total
// method returns their sum.
type Jobs = value.Jobs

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
	if m.dropped != nil {
		return *m.dropped
	}
	stats := statsOf(m.state.keys)
	stats.Waiters = m.state.waiting
	return stats
}

// Uploaded returns how much of a backup has arrived for a restore that is under way.
func (m *Machine) Uploaded() int64 {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.state.keys.UploadSize()
}

func statsOf(keys *keyspace.Keyspace) Stats {
	stats := Stats{Jobs: keys.Jobs(), Bytes: keys.Size()}
	for i := range Databases {
		stats.Keys[i], stats.Expires[i] = keys.DB(i).Len(), keys.DB(i).Expiring()
	}
	return stats
}
