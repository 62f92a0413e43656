package cluster

import "context"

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
		if horizon == 0 {
			horizon = longestLog(all, answers)
		}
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

// longestLog returns the highest index in the members' logs, or 0 unless a
// majority answered. Any majority has a member that holds any acknowledged write.
func longestLog(all members, answers []polled) (index uint64) {
	answered := make(map[string]bool)
	for i, answer := range answers {
		if answer.err == nil {
			answered[all[i].Member] = true
			index = max(index, answer.LogEnd.Index)
		}
	}
	if !all.majority(func(member string) bool { return answered[member] }) {
		return 0
	}
	return index
}
