package consensus

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/internal/wait"
)

// stallWatch measures how long a leader has had entries to commit and has
// committed none. It counts samples, so a process that was paused blames nobody.
type stallWatch struct {
	current atomic.Int64
	recent  atomic.Int64
}

const (
	samplesPerTimeout = 8
	// stallMemory is for how many samples a stall is remembered.
	stallMemory = 3 * samplesPerTimeout
)

// CommitWait is zero unless this member leads. Current is how long entries have
// waited with none committed. Recent is the same, or the length of a wait that
// ended a moment ago if that is longer: a leader that commits once in three
// seconds is not sound just after each commit.
func (r *Raft) CommitWait() (current, recent time.Duration) {
	return time.Duration(r.stall.current.Load()), time.Duration(r.stall.recent.Load())
}

func (r *Raft) watchCommits(ctx context.Context) {
	interval := r.cfg.ElectionTimeout / samplesPerTimeout
	var lastCommit uint64
	var wasWaiting bool
	var current time.Duration
	var samples [stallMemory]time.Duration // newest first
	wait.Every(ctx, interval, func() {
		leading, commit := r.raft.State() == raft.Leader, r.raft.CommitIndex()
		// A change of members is not in the log until it is on the disk.
		waiting := leading && (r.raft.LastIndex() > commit || r.log.appending.Load())
		if current += interval; !waiting || !wasWaiting || commit != lastCommit {
			current = 0
		}
		copy(samples[1:], samples[:])
		if samples[0] = current; !leading {
			clear(samples[:])
		}
		lastCommit, wasWaiting = commit, waiting
		r.stall.current.Store(int64(current))
		r.stall.recent.Store(int64(slices.Max(samples[:])))
	})
}
