package election

import (
	"context"
	"time"

	"github.com/raftlist/raftlist/internal/consensus"
	"github.com/raftlist/raftlist/internal/wait"
)

// LeaderWaiting takes the leader's word for how long it has been unable to commit.
func (e *Elector) LeaderWaiting(term uint64, leader string, commitWait time.Duration) {
	if commitWait >= e.timeout {
		e.loss.noteStall(term, leader)
	} else {
		e.loss.endStall()
	}
}

// giveUpOnStalledLeaders treats a leader that cannot commit as lost, if this
// node's own disk has just been quick. Once a majority has done so, they elect
// one of themselves, for which they need nothing of the leader or its disk. When
// every disk is slow none does, and leadership stays where it is.
func (e *Elector) giveUpOnStalledLeaders(ctx context.Context) {
	for e.loss.changed.Until(ctx, func() bool { return e.loss.stalledIn(e.raft.Term()) }) == nil {
		before := e.raft.DiskLatency()
		e.raft.ProbeDisk()
		if max(before, e.raft.DiskLatency()) < e.timeout/4 {
			if leader, first := e.loss.declareStalled(); first {
				e.log.Warn("the leader cannot commit, and is replaced if a majority can", "leader", consensus.NodeID(leader))
			}
		}
		wait.Sleep(ctx, e.timeout/4, nil)
		if ctx.Err() != nil {
			return
		}
	}
}
