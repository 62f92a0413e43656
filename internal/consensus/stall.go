package consensus

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/internal/wait"
)

const (
	samplesPerTimeout = 8
	// stallMemory is for how many samples a stall is remembered.
	stallMemory = 3 * samplesPerTimeout
	// bulkEntries is more than small writes ever have in flight. A leader that
	// commits so many ahead of an entry is busy, and not stalled.
	bulkEntries = 16
)

// stallWatch holds how long a leader's entries have waited to be committed.
type stallWatch struct {
	current atomic.Int64
	recent  atomic.Int64
}

// CommitWait is zero unless this member leads. Current is how long an entry has
// waited to be committed. Recent is the same, or the length of a wait that
// ended a moment ago if that is longer: a leader that commits once in three
// seconds is not sound just after each commit.
func (r *Raft) CommitWait() (current, recent time.Duration) {
	return time.Duration(r.stall.current.Load()), time.Duration(r.stall.recent.Load())
}

// backlog counts samples and not time, so a process that was paused blames nobody.
type backlog struct {
	samples int
	waiting []backlogSample // oldest first, each with a later end than the one before
}

type backlogSample struct {
	number      int
	end, commit uint64
}

// sample returns for how many samples the oldest uncommitted entry has waited.
func (b *backlog) sample(end, commit uint64) int {
	b.samples++
	b.waiting = slices.DeleteFunc(b.waiting, func(s backlogSample) bool { return s.end <= commit || commit-s.commit >= bulkEntries })
	if n := len(b.waiting); end > commit && (n == 0 || end > b.waiting[n-1].end) {
		b.waiting = append(b.waiting, backlogSample{b.samples, end, commit})
	}
	if len(b.waiting) == 0 {
		return 0
	}
	return b.samples - b.waiting[0].number
}

func (r *Raft) watchCommits(ctx context.Context) {
	interval := r.cfg.ElectionTimeout / samplesPerTimeout
	var entries backlog
	var waits [stallMemory]time.Duration // newest first
	wait.Every(ctx, interval, func() {
		if r.raft.State() == raft.Leader {
			commit := r.raft.CommitIndex()
			end := r.raft.LastIndex()
			if r.log.appending.Load() { // A change of members is not in the log until it is on the disk.
				end = max(end, commit+1)
			}
			copy(waits[1:], waits[:])
			waits[0] = time.Duration(entries.sample(end, commit)) * interval
		} else {
			entries = backlog{}
			clear(waits[:])
		}
		r.stall.current.Store(int64(waits[0]))
		r.stall.recent.Store(int64(slices.Max(waits[:])))
	})
}
