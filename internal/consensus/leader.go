package consensus

import (
	"cmp"
	"context"

	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/transport"
)

// LogEnd is what Raft compares before it grants a vote.
type LogEnd struct {
	Term  uint64 `json:"term"`
	Index uint64 `json:"index"`
}

// Compare is positive if a is the more up to date.
func (a LogEnd) Compare(b LogEnd) int {
	return cmp.Or(cmp.Compare(a.Term, b.Term), cmp.Compare(a.Index, b.Index))
}

// Leader returns the leader that this member knows of, if any, and its term.
func (r *Raft) Leader() (transport.Address, uint64) {
	for {
		term := r.raft.CurrentTerm()
		address, _ := r.raft.LeaderWithID()
		if term == r.raft.CurrentTerm() {
			return transport.ParseAddress(string(address)), term
		}
	}
}

// LeaderChanged returns a channel that is closed once [Raft.WatchElections]
// has dealt with the next change of leader.
func (r *Raft) LeaderChanged() <-chan struct{} { return r.leaderChanged.Raised() }

// AwaitLeader waits for a condition that changes only with the leader.
func (r *Raft) AwaitLeader(ctx context.Context, holds func() bool) error {
	return r.leaderChanged.Until(ctx, holds)
}

// WatchElections runs until ctx ends. It calls leaderIs at once and after each
// change, with the state at that moment, so changes that merge do no harm. It
// calls voteRequested on Raft's main goroutine, which must not be kept waiting.
func (r *Raft) WatchElections(ctx context.Context,
	leaderIs func(leader transport.Address, term uint64), voteRequested func(term uint64, candidate LogEnd),
) {
	notices := make(chan raft.Observation, 1)
	observer := raft.NewObserver(notices, false, func(o *raft.Observation) bool {
		if req, ok := o.Data.(raft.RequestVoteRequest); ok {
			voteRequested(req.Term, LogEnd{req.LastLogTerm, req.LastLogIndex})
		}
		_, ok := o.Data.(raft.LeaderObservation)
		return ok
	})
	r.raft.RegisterObserver(observer)
	defer r.raft.DeregisterObserver(observer)
	for {
		leaderIs(r.Leader())
		r.leaderChanged.Raise()
		select {
		case <-notices:
		case <-ctx.Done():
			return
		}
	}
}

// CampaignNow makes a member, which may be this one, start an election at once
// and without a pre-vote.
func (r *Raft) CampaignNow(ctx context.Context, member transport.Address) error {
	// Raft's calls take no context; closing the connection is what ends one.
	defer context.AfterFunc(ctx, func() { r.cfg.Port.Disconnect(member.Member) })()
	req := raft.TimeoutNowRequest{RPCHeader: anonymousHeader}
	return pastStaleConns(func() error {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		return r.transport.TimeoutNow(raft.ServerID(member.Member), serverAddress(r.locate(member)), &req, &raft.TimeoutNowResponse{})
	})
}
