package fsm

import (
	"errors"
	"fmt"
	"io"

	"github.com/raftlist/raftlist/internal/codec"
	"github.com/raftlist/raftlist/internal/command/table"
	"github.com/raftlist/raftlist/internal/keyspace"
)

// Restore replaces the state with the snapshot that r holds up to its end. If it
// returns an error, the state is unchanged.
func (m *Machine) Restore(r io.Reader) error {
	s, err := readSnapshot(r)
	if err != nil {
		return fmt.Errorf("restore snapshot: %w", err)
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.state, m.dropped = s, nil
	return nil
}

var errNoState = errors.New("the state was dropped for a snapshot that could not be loaded")

// Replace is [Machine.Restore] without room for two states: it drops the old one
// first. Meanwhile reads and views wait, and the index, term, version and stats stay
// as they were. After an error the machine refuses entries and reads, and its views
// cannot be written, until a snapshot is loaded.
func (m *Machine) Replace(r io.Reader) error {
	m.loading.Lock()
	defer m.loading.Unlock()
	m.drop()
	return m.Restore(r)
}

func (m *Machine) drop() {
	stats, empty := m.Stats(), newState()
	m.mu.Lock()
	defer m.mu.Unlock()
	empty.index, empty.term = m.state.index, m.state.term
	empty.keys.RaiseVersion(m.state.keys.Version())
	m.state, m.dropped = empty, &stats
}

func readSnapshot(r io.Reader) (*state, error) {
	s := newState()
	format, err := codec.ReadFile(r, snapshotMagic, snapshotVersion, s.decodeSection)
	if err != nil {
		return nil, err
	}
	if s.keys.RaiseVersion(format); s.keys.Version() > Version {
		return nil, fmt.Errorf("its version %d is unknown to this build, whose newest is %d", s.keys.Version(), Version)
	}
	s.keys.Decoded()
	return s, nil
}

func (s *state) decodeSection(d *codec.Decoder, tag uint64) {
	switch tag {
	case sectionPosition:
		s.index, s.term = d.Uint(), d.Uint()
	case sectionSession:
		opened := s.openSession(d.Uint())
		opened.seq, opened.partial = d.Uint(), d.Field()
	case sectionWaiter:
		s.decodeWaiter(d)
	case sectionPublished, sectionSubscribers:
		s.decodeChannels(d, tag)
	default:
		s.keys.DecodeSection(d, tag)
	}
}

func (s *state) decodeWaiter(d *codec.Decoder) {
	session, client := d.Uint(), d.Uint()
	requests := table.Commands.Requests(d.BorrowField())
	req := requests.Next()
	if err := requests.Err(); err != nil {
		d.Fail(fmt.Errorf("a waiter's command: %w", err))
		return
	}
	switch wait, ok := req.Wait(); {
	case !ok || requests.More():
		d.Fail(errors.New("a waiter does not hold one blocking command"))
	case s.sessions[session] == nil:
		d.Fail(fmt.Errorf("a waiter belongs to session %d, which is not open", session))
	default:
		s.addWaiter(session, client, &req, &wait)
	}
}

// CheckBackup reads all of a backup, and describes its data if it is sound. It
// takes as much memory as that data.
func CheckBackup(r io.Reader) (Stats, error) {
	keys, err := keyspace.ReadBackup(r, table.Types, Version, 0)
	if err != nil {
		return Stats{}, err
	}
	return statsOf(keys), nil
}
