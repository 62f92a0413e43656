package cluster

import (
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"
)

// entryOverheadBytes is about what the store spends on an entry beside its data.
const entryOverheadBytes = 200

// compaction decides when to snapshot: once the log has grown by as much as a
// snapshot would cost. So the work of snapshots, the disk in use and the time
// to restart all stay proportional to the live data.
type compaction struct {
	logBytes atomic.Int64 // applied since the last snapshot
	due      chan struct{}
	mu       sync.Mutex // one snapshot at a time
}

func (n *Node) countEntry(dataBytes int) {
	if n.compaction.logBytes.Add(int64(dataBytes)+entryOverheadBytes) >= n.cfg.SnapshotAfter {
		select {
		case n.compaction.due <- struct{}{}:
		default:
		}
	}
}

func (n *Node) compact() {
	var retry backoff
	for {
		select {
		case <-n.compaction.due:
		case <-n.ctx.Done():
			return
		}
		_, lastBytes, _ := n.store.Snapshots().Latest()
		if n.compaction.logBytes.Load() >= max(n.cfg.SnapshotAfter, min(lastBytes, n.machine.Stats().Bytes)) {
			// The store stops the node if the disk fails. What is left is Raft
			// declining for a moment, during a change of members.
			if err := n.Snapshot(); err != nil {
				n.log.Debug("put off a snapshot", "error", err)
			}
			retry = backoff{}
		}
		retry.pause(n.ctx, nil)
	}
}

// Snapshot writes this node's state to disk now, and compacts its log.
func (n *Node) Snapshot() error {
	n.compaction.mu.Lock()
	defer n.compaction.mu.Unlock()

	// The log is kept back to the previous snapshot, not this one. A follower
	// that is installing that snapshot needs the entries after it, and would
	// otherwise start over each time it finished.
	previous, _, _ := n.store.Snapshots().Latest()
	n.store.Log().KeepFrom(max(previous, n.cfg.RetainEntries+1) - n.cfg.RetainEntries)

	covered, start := n.compaction.logBytes.Load(), time.Now()
	err := n.await(n.ctx, n.raft.Snapshot())
	if err == nil {
		n.cfg.Observer.Snapshotted(time.Since(start))
	} else if !errors.Is(err, raft.ErrNothingNewToSnapshot) {
		return err
	}
	n.compaction.logBytes.Add(-min(covered, n.compaction.logBytes.Load()))
	return nil
}
