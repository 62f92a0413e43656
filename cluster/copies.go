package cluster

import (
	"cmp"
	"context"

	"github.com/raftlist/raftlist/internal/consensus"
	"github.com/raftlist/raftlist/internal/control"
	"github.com/raftlist/raftlist/internal/wait"
)

// Copies waits until want members, or all if there are fewer, are known to hold
// every write acknowledged before the call. It returns how many are, at the
// latest when ctx ends. A majority of the voters is known without asking.
func (n *Node) Copies(ctx context.Context, want int) int {
	all := n.raft.Configuration()
	known := len(all.Voters())/2 + 1
	var (
		pace  wait.Backoff
		bound uint64 // no acknowledged write is past this index; 0 until that is known
	)
	holders := make(map[string]bool)
	for known < min(want, len(all)) && ctx.Err() == nil {
		answers := n.peers.Poll(ctx, n.reports.Timeout(), all.Addresses()...)
		bound = lowerBound(bound, all, answers)
		for i, answer := range answers {
			if bound > 0 && answer.Err == nil && answer.Applied >= bound {
				holders[all[i].Member] = true
			}
		}
		if known = max(known, len(holders)); known < min(want, len(all)) {
			pace.Pause(ctx, nil)
		}
	}
	return known
}

// lowerBound returns the highest index in the members' logs, if a majority
// answered and bound is 0 or above it. Any majority has a member that holds any
// acknowledged write. The first answer is not final: a deposed leader's log may
// end in entries that are dropped, at indexes that an idle cluster never reaches.
func lowerBound(bound uint64, all consensus.Configuration, answers []control.Answer) uint64 {
	var longest uint64
	answered := make(map[string]bool)
	for i, answer := range answers {
		if answer.Err == nil && answer.LogEnd.Index > 0 { // At 0, it could not read its log.
			answered[all[i].Member] = true
			longest = max(longest, answer.LogEnd.Index)
		}
	}
	if !all.Majority(func(member string) bool { return answered[member] }) {
		return bound
	}
	return min(cmp.Or(bound, longest), longest)
}
