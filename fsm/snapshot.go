package fsm

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"slices"

	"github.com/raftlist/raftlist/internal/channels"
	"github.com/raftlist/raftlist/internal/codec"
	"github.com/raftlist/raftlist/internal/keyspace"
)

// A snapshot is a file of package codec, with these sections and then those of
// the keyspace. Equal states give equal bytes.
const (
	snapshotMagic = "raftlist state\n"

	// snapshotVersion is the newest format of a snapshot. While an earlier
	// version is active, snapshots have the format of that one.
	snapshotVersion = 2

	sectionPosition = 1 // Index and term.
	sectionSession  = 2 // Id, seq, and a field of the partial batch. One per session, by id.
	sectionWaiter   = 3 // Session, client, and a field of the command. One per waiter, by arrival.

	sectionPublished   = 40 // The number of the last message, if there was any.
	sectionSubscribers = 41 // Session, count, kind, and a field of the name. One per session and topic, by topic.
)

// A View is the state at one index. It never changes, and using it does not hold
// up the machine.
type View struct {
	index, term uint64
	keys        *keyspace.View
	sessions    []sessionView
	waiters     []*keyspace.Waiter
	dropped     bool // The machine had no state.
	channels    *channels.Registry
}

type sessionView struct {
	id, seq uint64
	partial []byte
}

// View returns the current state. It copies no data, only a pointer per waiter.
func (m *Machine) View() *View {
	v := m.freeze()
	slices.SortFunc(v.sessions, func(a, b sessionView) int { return cmp.Compare(a.id, b.id) })
	slices.SortFunc(v.waiters, func(a, b *keyspace.Waiter) int { return cmp.Compare(a.Arrival, b.Arrival) })
	return v
}

func (m *Machine) freeze() *View {
	m.loading.RLock()
	defer m.loading.RUnlock()
	m.mu.Lock()
	defer m.mu.Unlock()
	s := m.state
	v := &View{index: s.index, term: s.term, keys: s.keys.View(), waiters: make([]*keyspace.Waiter, 0, s.waiting)}
	v.dropped = m.dropped != nil
	v.channels = s.keys.Channels().Copy()
	for id, open := range s.sessions {
		v.sessions = append(v.sessions, sessionView{id, open.seq, open.partial})
		for _, w := range open.waiters {
			v.waiters = append(v.waiters, w)
		}
	}
	return v
}

// Index returns the index of the last entry that the view reflects.
func (v *View) Index() uint64 { return v.index }

// Digest returns the SHA-256 of the snapshot, in hex. It is the same on every
// node at the same index, however the node got there.
func (v *View) Digest() string {
	sum := sha256.New()
	_, _ = v.WriteTo(sum) // Writing to a hash cannot fail.
	return hex.EncodeToString(sum.Sum(nil))
}

// WriteTo streams the snapshot that [Machine.Restore] reads.
func (v *View) WriteTo(w io.Writer) (int64, error) {
	if v.dropped {
		return 0, errNoState
	}
	return codec.WriteFile(w, snapshotMagic, min(v.keys.Version(), snapshotVersion), func(e *codec.Encoder) {
		e.Uints(sectionPosition, v.index, v.term)
		for _, s := range v.sessions {
			e.Uints(sectionSession, s.id, s.seq)
			e.Field(s.partial)
		}
		for _, waiter := range v.waiters {
			e.Uints(sectionWaiter, waiter.Session, waiter.Client)
			e.Field(waiter.Request)
		}
		encodeChannels(e, v.channels)
		v.keys.Encode(e)
	})
}

// WriteBackup streams the data, as RAFT.RESTORE takes it.
func (v *View) WriteBackup(w io.Writer) (int64, error) {
	if v.dropped {
		return 0, errNoState
	}
	return v.keys.WriteBackup(w)
}
