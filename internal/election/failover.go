// Package election chooses when to hold an election, and who stands in it: at
// once when the leader is lost or cannot commit, and when a leader hands over. Raft's rules still
// decide every election, and Raft's timers are the fallback.
package election

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/raftlist/raftlist/internal/consensus"
	"github.com/raftlist/raftlist/internal/control"
	"github.com/raftlist/raftlist/internal/wait"
)

// Elector is one node's part in elections. It is safe for concurrent use.
//
// Raft notices a dead leader by randomised timers, in one to three election
// timeouts, and may then split the vote. The session link knows sooner: a
// killed process closes it at once. So followers compare their reports, and the
// one best placed to win starts an election.
type Elector struct {
	raft    *consensus.Raft
	peers   *control.Client
	timeout time.Duration
	log     hclog.Logger

	loss     leaderLoss
	stopping atomic.Bool
	// cutOff means that the last poll since the loss reached no majority. Others
	// may still reach this node, and must not wait for it to stand.
	cutOff atomic.Bool
}

// New returns an elector for a node that has just started, and so has no leader.
func New(raft *consensus.Raft, peers *control.Client, electionTimeout time.Duration, log hclog.Logger) *Elector {
	e := &Elector{raft: raft, peers: peers, timeout: electionTimeout, log: log}
	e.LeaderLost(raft.Term(), "")
	return e
}

// LeaderLost records that this node has given up on the leader of term, or with
// no leader named, that it never had one.
func (e *Elector) LeaderLost(term uint64, leader string) { e.loss.declare(term, leader) }

// LeaderHeard records that this node has a leader again, or is the leader.
func (e *Elector) LeaderHeard() {
	e.loss.withdraw()
	e.cutOff.Store(false)
}

// VoteRequested sees each request for this node's vote. The lost leader's last
// entries may have landed here after we compared logs. Then the candidate
// cannot have our vote, and it is for us to stand in its place.
func (e *Elector) VoteRequested(term uint64, candidate consensus.LogEnd) {
	if e.raft.LogEnd().Compare(candidate) > 0 {
		e.loss.extend(term)
	}
}

// Withdraw keeps this node from being chosen again, because it is about to stop.
func (e *Elector) Withdraw() { e.stopping.Store(true) }

// Withdrawn reports whether Withdraw has been called.
func (e *Elector) Withdrawn() bool { return e.stopping.Load() }

// Describe fills in the fields that concern elections, in a report that has its term.
func (e *Elector) Describe(r *control.Report) {
	r.LeaderLost, r.Standing = e.loss.in(r.Term), e.loss.in(r.Term+1)
	r.Stopping = e.Withdrawn()
	r.Eligible = e.raft.Following() && !r.Stopping && !e.raft.DiskIsSlow() && (!r.LeaderLost || !e.cutOff.Load())
}

// Run stands for election whenever this node should, until ctx ends.
func (e *Elector) Run(ctx context.Context) {
	var stalls sync.WaitGroup
	defer stalls.Wait()
	stalls.Go(func() { e.giveUpOnStalledLeaders(ctx) })
	for ctx.Err() == nil {
		declared := e.loss.changed.Raised()
		for retry := (wait.Backoff{}); e.loss.since(e.raft.Term()) && ctx.Err() == nil; retry.Pause(ctx, nil) {
			e.tryToSucceed(ctx)
		}
		select {
		case <-declared:
		case <-ctx.Done():
		}
	}
}

// pollTimeout is short, because a member that is paused holds up the election that long.
func (e *Elector) pollTimeout() time.Duration { return e.timeout / 5 }

func (e *Elector) tryToSucceed(ctx context.Context) {
	all, self := e.raft.LocatedConfiguration(), e.raft.Self()
	if listed, _ := all.Find(self.Member); !listed.Voter {
		return
	}
	// The lost leader is not asked: if it is paused, it would only delay us.
	others := e.peers.Poll(ctx, e.pollTimeout(), all.Without(self.Member, e.loss.lostLeader()).Voters()...)
	e.cutOff.Store(!all.Majority(func(member string) bool {
		return member == self.Member || slices.ContainsFunc(others, func(a control.Answer) bool {
			return a.Err == nil && a.Address().Member == member
		})
	}))
	own := e.peers.OwnReport()
	if !shouldSucceed(own, others, all) {
		return
	}
	// Members that were stopped at different times come back in different terms.
	term := own.Term
	for _, other := range others {
		term = max(term, other.Term)
	}
	if term > own.Term && e.raft.AdoptTerm(ctx, term) != nil {
		return
	}
	// The term of our campaign has no leader either, until somebody wins it.
	if e.loss.in(own.Term) {
		e.loss.declare(term+1, e.loss.lostLeader())
	}
	_ = e.raft.CampaignNow(ctx, self)
}
