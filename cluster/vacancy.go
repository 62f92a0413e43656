package cluster

import (
	"sync"
)

// vacancy is this node's belief that a term has no working leader.
//
// Raft notices a dead leader by randomised timers, in one to three election
// timeouts, and may then split the vote. The session link knows sooner: a
// killed process closes it at once. So followers compare notes, and the one
// best placed to win starts an election. This only chooses when to hold one;
// Raft's rules still decide it, and Raft's timers are the fallback.
type vacancy struct {
	declared signal

	mu     sync.Mutex // guards the fields below
	open   bool
	term   uint64
	leader string // the member that was lost; empty after a start
}

func (v *vacancy) declare(term uint64, leader string) {
	v.mu.Lock()
	changed := !v.open || v.term != term
	v.open, v.term, v.leader = true, term, leader
	v.mu.Unlock()
	if changed {
		v.declared.raise()
	}
}

func (v *vacancy) withdraw() {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.open = false
}

func (v *vacancy) in(term uint64) bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.open && v.term == term
}

func (v *vacancy) lostLeader() string {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.leader
}

func (n *Node) fillVacancies() {
	for n.ctx.Err() == nil {
		declared := n.vacancy.declared.raised()
		var retry backoff
		for n.vacancy.in(n.raft.CurrentTerm()) && !n.tryToSucceed() && retry.pause(n.ctx, nil) {
		}
		select {
		case <-declared:
		case <-n.ctx.Done():
		}
	}
}

// tryToSucceed reports whether it started an election.
func (n *Node) tryToSucceed() bool {
	all := n.members()
	if self, _ := all.find(n.self.Member); !self.voter {
		return false
	}
	// The lost leader is not asked: if it is paused, it would only delay us.
	others := n.poll(n.ctx, n.cfg.ElectionTimeout/5, all.votersExcept(n.self.Member, n.vacancy.lostLeader()))
	return shouldSucceed(n.report(), others, all) && n.wire.campaignNow(n.self) == nil
}

// shouldSucceed picks at most one successor from the same reports. It stands
// in for Raft's pre-vote: a majority must have given up on the leader, so one
// follower with a bad link cannot depose it.
func shouldSucceed(self report, others []polled, all members) bool {
	if !self.Vacant || !self.Eligible {
		return false
	}
	support := map[string]bool{self.address().Member: true}
	for _, other := range others {
		switch {
		case other.err != nil:
		case other.Term > self.Term:
			return false
		case other.Term < self.Term || !other.Vacant:
		case other.LastIndex > self.LastIndex,
			other.LastIndex == self.LastIndex && other.Eligible && other.Self < self.Self:
			return false
		default:
			support[other.address().Member] = true
		}
	}
	return all.majority(func(member string) bool { return support[member] })
}
