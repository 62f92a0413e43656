package cluster

import (
	"syscall"
	"time"
)

// An Observer is told of a node's work, at most once for each batch. Its
// methods are called concurrently and under the node's locks, so they must
// return at once and must not call the node.
type Observer interface {
	// Elected reports that this node has learnt of the leader of a new term.
	Elected()
	// Committed reports a batch of this node's writes, timed from its sending to its results.
	Committed(commands int, took time.Duration)
	// Synced reports an append to this node's log, which is on disk by then.
	Synced(entries, bytes int, took time.Duration)
	// Snapshotted reports that this node has written its state to disk.
	Snapshotted(took time.Duration)
}

type unobserved struct{}

func (unobserved) Elected()                       {}
func (unobserved) Committed(int, time.Duration)   {}
func (unobserved) Synced(int, int, time.Duration) {}
func (unobserved) Snapshotted(time.Duration)      {}

// Ready reports whether a command sent now would reach a leader, and the node
// has not begun to stop.
func (n *Node) Ready() bool {
	n.origin.mu.Lock()
	defer n.origin.mu.Unlock()
	return n.origin.session.send != nil && !n.retiring.Load()
}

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
