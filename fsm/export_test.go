package fsm

import "github.com/raftlist/raftlist/internal/keyspace"

const (
	TickBudget    = tickBudget
	KeepScratch   = keepScratch
	SnapshotMagic = snapshotMagic
)

// Keyspace is for a test that looks at what no command shows.
func (m *Machine) Keyspace() *keyspace.Keyspace { return m.state.keys }

// Postpones reports whether a batch of reads holds one that runs without the lock.
func (m *Machine) Postpones(nowMs int64, batch []byte) bool {
	_, long, _, _ := m.readBriefly(Stamp{NowMs: nowMs}, batch)
	return !long.empty()
}

// DataView is View without the position and sessions, which every entry changes.
func (m *Machine) DataView() *View {
	v := m.View()
	v.index, v.sessions = 0, nil
	return v
}

// WithMaxMemory gives an entry this memory limit, and leaves the rest as it is.
func WithMaxMemory(encoded []byte, limit int64) []byte {
	c, version := openVersioned(encoded, Version)
	kind, nowMs, _ := c.Byte(), c.Int(), c.Int()
	var scriptBudget uint64
	if version > 1 {
		scriptBudget = min(c.Uint(), 1) // More would only make a runaway script slow to try.
	}
	if c.Err() != nil {
		return encoded
	}
	return append(Stamp{NowMs: nowMs, MaxMemory: limit, Version: version, ScriptBudget: int(scriptBudget)}.begin(kind, len(c.Rest())), c.Rest()...)
}
