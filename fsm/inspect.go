package fsm

import "github.com/raftlist/raftlist/internal/keyspace"

// Inspect calls read with the keyspace as it is. No entry is applied meanwhile,
// so read must be brief. It must change nothing, and keep nothing that it is given.
func (m *Machine) Inspect(read func(*keyspace.Keyspace)) {
	m.mu.Lock()
	defer m.mu.Unlock()
	read(m.state.keys)
}
