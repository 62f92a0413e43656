package cluster

import "time"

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
