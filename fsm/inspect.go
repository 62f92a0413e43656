package fsm

import "github.com/raftlist/raftlist/internal/keyspace"

// An Inspector reads the keyspace for this module's console and metrics.
type Inspector = func(*keyspace.Keyspace)

// Inspect calls read with the keyspace as it is. No entry is applied meanwhile,
// so read must be brief. It must change nothing, and keep nothing that it is given.
func (m *Machine) Inspect(read Inspector) {
	m.mu.Lock()
	defer m.mu.Unlock()
	read(m.state.keys)
}
