package election

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/raftlist/raftlist/internal/consensus"
	"github.com/raftlist/raftlist/internal/session"
	"github.com/raftlist/raftlist/transport"
)

// ErrNoSuccessor means that none of the candidates for a handover can take over.
var ErrNoSuccessor = errors.New("no other voter is able to lead")

// HandOver makes one of the candidates the leader in place of this node. It
// returns within the election timeout.
//
// Raft's LeadershipTransfer is not used. It refuses proposals while it runs,
// does not drain those in flight, and after a badly timed election can go on
// refusing for good. Here proposals wait instead.
func (e *Elector) HandOver(ctx context.Context, leader *session.Leader, candidates []transport.Address) error {
	ctx, cancel := context.WithTimeout(ctx, e.timeout)
	defer cancel()
	able := e.ableToLead(ctx, leader, candidates)
	if len(able) == 0 {
		return ErrNoSuccessor
	}

	settle, resume, err := leader.PauseProposals(ctx)
	if err == nil {
		defer resume()
		err = settle(ctx)
	}
	if err != nil {
		return fmt.Errorf("committing the last entries: %w", err)
	}
	var successor int
	err = e.raft.AwaitMatch(ctx, func() bool {
		successor = slices.IndexFunc(able, func(a transport.Address) bool {
			return e.raft.Match(a.Member, leader.Term()) >= e.raft.LastIndex()
		})
		return successor >= 0
	})
	if err != nil {
		return fmt.Errorf("waiting for a successor to catch up: %w", err)
	}
	return e.yieldTo(ctx, able[successor], leader.Term())
}

func (e *Elector) ableToLead(ctx context.Context, leader *session.Leader, candidates []transport.Address) (able []transport.Address) {
	leader.AwaitLink(ctx, candidates...)
	candidates = slices.DeleteFunc(candidates, func(a transport.Address) bool { return !leader.Linked(a.Member) })
	for i, answer := range e.peers.Poll(ctx, e.pollTimeout(), candidates...) {
		if answer.Err == nil && answer.Eligible {
			able = append(able, candidates[i])
		}
	}
	return able
}

func (e *Elector) yieldTo(ctx context.Context, successor transport.Address, ownTerm uint64) error {
	err := e.raft.CampaignNow(ctx, successor)
	if err == nil {
		err = e.raft.AwaitLeader(ctx, func() bool {
			leader, term := e.raft.Leader()
			return leader.Member != "" && term > ownTerm
		})
	}
	if err != nil {
		return fmt.Errorf("waiting for %s to take over: %w", consensus.NodeID(successor.Member), err)
	}
	return nil
}
