package cluster

import (
	"cmp"
	"context"
)

// Copies waits until want members, or all if there are fewer, are known to hold
// every write acknowledged before the call. It returns how many are, at the
// latest when ctx ends. A majority of the voters is known without asking.
func (n *Node) Copies(ctx context.Context, want int) int {
	all := n.members()
	known := len(all.voters())/2 + 1
	var (
		pace    backoff
		horizon uint64 // no acknowledged write is past this index; 0 until that is known
	)
	holders := make(map[string]bool)
	for known < min(want, len(all)) && ctx.Err() == nil {
		answers := n.poll(ctx, n.cfg.surveyTimeout(), all.addresses())
		horizon = lowerHorizon(horizon, all, answers)
		for i, answer := range answers {
			if horizon > 0 && answer.err == nil && answer.Applied >= horizon {
				holders[all[i].Member] = true
			}
		}
		if known = max(known, len(holders)); known < min(want, len(all)) {
			pace.pause(ctx, nil)
		}
	}
	return known
}

// lowerHorizon returns the highest index in the members' logs, if a majority
// answered and horizon is 0 or above it. Any majority has a member that holds any
// acknowledged write. The first answer is not final: a deposed leader's log may
// end in entries that are dropped, at indexes that an idle cluster never reaches.
func lowerHorizon(horizon uint64, all members, answers []polled) uint64 {
	var longest uint64
	answered := make(map[string]bool)
	for i, answer := range answers {
		if answer.err == nil && answer.LogEnd.Index > 0 { // At 0, it could not read its log.
			answered[all[i].Member] = true
			longest = max(longest, answer.LogEnd.Index)
		}
	}
	if !all.majority(func(member string) bool { return answered[member] }) {
		return horizon
	}
	return min(cmp.Or(horizon, longest), longest)
}
