package election

import (
	"github.com/raftlist/raftlist/internal/consensus"
	"github.com/raftlist/raftlist/internal/control"
)

// shouldSucceed picks at most one successor from the same reports. It stands
// in for Raft's pre-vote: a majority must have given up on the leader, so one
// follower with a bad link cannot depose it.
//
// Reports age, so now and then two nodes stand. The loser follows the winner,
// but is not eligible again until Raft's timer ends its candidacy.
func shouldSucceed(self control.Report, others []control.Answer, all consensus.Configuration) bool {
	if !self.LeaderLost || !self.Eligible {
		return false
	}
	support := map[string]bool{self.Address().Member: true}
	for _, other := range others {
		switch ahead := other.LogEnd.Compare(self.LogEnd); {
		case other.Err != nil:
		case other.Term == 0: // It has yet to found the cluster, and cannot be asked for its vote.
		case other.Term >= self.Term && (other.Leader == other.Self || other.Standing):
			return false
		case other.Term > self.Term && (!other.LeaderLost || !other.Eligible):
			return false // It has a later leader, or is electing one.
		case !other.LeaderLost && other.Leader != "": // One that knows of no leader has none to keep.
		case other.LeaderLost && other.Eligible && (ahead > 0 || ahead == 0 && other.Self < self.Self):
			return false
		case ahead > 0: // It would refuse its vote.
		default:
			support[other.Address().Member] = true
		}
	}
	return all.Majority(func(member string) bool { return support[member] })
}
