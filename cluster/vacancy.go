package cluster

import (
	"cmp"
	"sync"

	"github.com/hashicorp/raft"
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
	changed := !v.open || v.term < term
	if changed {
		v.open, v.term, v.leader = true, term, leader
	}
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

// extend carries a vacancy from the term before into term.
func (v *vacancy) extend(term uint64) {
	if v.in(term - 1) {
		v.declare(term, v.lostLeader())
	}
}

// since reports whether there is a vacancy in term, or in one about to begin.
func (v *vacancy) since(term uint64) bool { return v.in(term) || v.in(term+1) }

// logEnd is what Raft compares before it grants a vote.
type logEnd struct {
	Term  uint64 `json:"term"`
	Index uint64 `json:"index"`
}

func (a logEnd) compare(b logEnd) int {
	return cmp.Or(cmp.Compare(a.Term, b.Term), cmp.Compare(a.Index, b.Index))
}

// logEnd is zero if the log cannot be read, which leaves the election to others.
func (n *Node) logEnd() logEnd {
	last, _ := n.raftLog.end()
	return logEnd{last.Term, last.Index}
}

// noteCampaign sees each request for this node's vote. The lost leader's last
// entries may have landed here after we compared logs. Then the candidate
// cannot have our vote, and it is for us to stand in its place.
func (n *Node) noteCampaign(req raft.RequestVoteRequest) {
	if n.logEnd().compare(logEnd{req.LastLogTerm, req.LastLogIndex}) > 0 {
		n.vacancy.extend(req.Term)
	}
}

func (n *Node) fillVacancies() {
	for n.ctx.Err() == nil {
		declared := n.vacancy.declared.raised()
		for retry := (backoff{}); n.vacancy.since(n.raft.CurrentTerm()) && n.ctx.Err() == nil; retry.pause(n.ctx, nil) {
			n.tryToSucceed()
		}
		select {
		case <-declared:
		case <-n.ctx.Done():
		}
	}
}

func (n *Node) tryToSucceed() {
	all := n.members()
	if self, _ := all.find(n.self.Member); !self.voter {
		return
	}
	// The lost leader is not asked: if it is paused, it would only delay us.
	others := n.poll(n.ctx, n.cfg.ElectionTimeout/5, all.votersExcept(n.self.Member, n.vacancy.lostLeader()))
	if self := n.report(); shouldSucceed(self, others, all) {
		// The term of our campaign is vacant too, until somebody wins it.
		n.vacancy.extend(self.Term + 1)
		_ = n.wire.campaignNow(n.ctx, n.self)
	}
}

// shouldSucceed picks at most one successor from the same reports. It stands
// in for Raft's pre-vote: a majority must have given up on the leader, so one
// follower with a bad link cannot depose it.
//
// Reports age, so now and then two nodes stand. The loser follows the winner,
// but is not eligible again until Raft's timer ends its candidacy.
func shouldSucceed(self report, others []polled, all members) bool {
	if !self.Vacant || !self.Eligible {
		return false
	}
	support := map[string]bool{self.address().Member: true}
	for _, other := range others {
		switch ahead := other.LogEnd.compare(self.LogEnd); {
		case other.err != nil:
		case other.Term > self.Term, other.Term == self.Term && (other.Leader == other.Self || other.Standing):
			return false
		case other.Term < self.Term || !other.Vacant:
		case ahead > 0, ahead == 0 && other.Eligible && other.Self < self.Self:
			return false
		default:
			support[other.address().Member] = true
		}
	}
	return all.majority(func(member string) bool { return support[member] })
}
