package cluster

import (
	"syscall"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/consensus"
)

// Status is what a node knows of itself.
type Status struct {
	ID           string
	Cluster      string // its ID; empty until the node is in one
	State        string // leader, follower or candidate
	LeaderID     string // empty when no leader is known
	Term         uint64
	CommitIndex  uint64
	AppliedIndex uint64
	Voters       int
	MaxMemory    int64 // as configured on this node
	Data         fsm.Stats
}

// Status needs no leader and no network.
func (n *Node) Status() Status {
	leader, term := n.raft.Leader()
	state := "follower"
	switch {
	case leader.Member == n.self.Member:
		state = "leader"
	case n.raft.Campaigning():
		state = "candidate"
	}
	applied := n.raft.AppliedIndex()
	return Status{
		ID: n.cfg.ID, Cluster: n.port.Cluster(), State: state, LeaderID: consensus.NodeID(leader.Member), Term: term,
		CommitIndex: n.raft.CommitIndex(), AppliedIndex: applied,
		Voters: len(n.raft.Configuration().Voters()), MaxMemory: n.cfg.MaxMemory, Data: n.machine.Stats(),
	}
}

// Digest returns this node's applied index and a hash of its state there.
func (n *Node) Digest() (index uint64, digest string) {
	view := n.machine.View()
	return view.Index(), view.Digest()
}

// Inspect is [fsm.Machine.Inspect] on this node's own state, which may be behind.
func (n *Node) Inspect(read fsm.Inspector) { n.machine.Inspect(read) }

// Ready reports whether a command sent now would reach a leader, and the node
// has not begun to stop.
func (n *Node) Ready() bool { return n.sessions.Connected() && !n.elector.Withdrawn() }

// Disk describes a node's data directory, in bytes.
type Disk struct {
	Used     int64 // by all of its files
	Snapshot int64 // by the newest snapshot, if there is one
	Free     int64 // on its file system, for users other than root
}

// Disk asks the file system, which [Node.Status] never does.
func (n *Node) Disk() (Disk, error) {
	var fs syscall.Statfs_t
	if err := syscall.Statfs(n.cfg.Dir, &fs); err != nil {
		return Disk{}, err
	}
	_, snapshot, _ := n.store.Snapshots().Latest()
	return Disk{Used: n.store.DiskBytes(), Snapshot: snapshot, Free: int64(fs.Bavail * uint64(fs.Bsize))}, nil
}
