package election

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/raftlist/raftlist/internal/consensus"
	"github.com/raftlist/raftlist/internal/control"
	"github.com/raftlist/raftlist/internal/session"
	"github.com/raftlist/raftlist/internal/wait"
	"github.com/raftlist/raftlist/transport"
)

var (
	// ErrNoSuccessor means that none of the candidates for a handover can take over.
	ErrNoSuccessor = errors.New("no other voter is able to lead")
	// ErrBehind means that no candidate got the whole log in time, so none was asked to take over.
	ErrBehind = errors.New("no successor caught up in time")
)

// HandOver makes one of the candidates the leader in place of this node, and
// returns the report in which that one said so. It returns within the election
// timeout, and needs nothing of this node's disk.
//
// Raft's LeadershipTransfer is not used. It refuses proposals while it runs,
// does not drain those in flight, and after a badly timed election can go on
// refusing for good. Here proposals wait instead.
func (e *Elector) HandOver(ctx context.Context, leader *session.Leader, candidates []transport.Address) (control.Report, error) {
	ctx, cancel := context.WithTimeout(ctx, e.timeout)
	defer cancel()
	able := e.ableToLead(ctx, leader, candidates)
	if len(able) == 0 {
		return control.Report{}, ErrNoSuccessor
	}

	settle, resume, err := leader.PauseProposals(ctx)
	if err != nil {
		return control.Report{}, ErrBehind
	}
	defer resume()
	// Entries in flight need not commit here, since the successor will have them.
	// But waiting shows that the last of them has reached the log.
	settling, stop := context.WithTimeout(ctx, e.timeout/4)
	_ = settle(settling)
	stop()

	var successor int
	if e.raft.AwaitMatch(ctx, func() bool {
		successor = slices.IndexFunc(able, func(a transport.Address) bool {
			return e.raft.Match(a.Member, leader.Term()) >= e.raft.LastIndex()
		})
		return successor >= 0
	}) != nil || leader.Context().Err() != nil {
		return control.Report{}, ErrBehind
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

// yieldTo asks the successor how the election went, since this node learns that
// only after it has synced the new term. The report may name another winner.
func (e *Elector) yieldTo(ctx context.Context, successor transport.Address, ownTerm uint64) (control.Report, error) {
	err := e.raft.CampaignNow(ctx, successor)
	for retry := (wait.Backoff{}); err == nil; err = ctx.Err() {
		retry.Pause(ctx, nil)
		if answer := e.peers.Poll(ctx, e.pollTimeout(), successor)[0]; answer.Leader != "" && answer.Term > ownTerm {
			e.awaitLaterLeader(ctx, ownTerm)
			return answer.Report, nil
		}
	}
	return control.Report{}, fmt.Errorf("waiting for %s to take over: %w", consensus.NodeID(successor.Member), err)
}

func (e *Elector) awaitLaterLeader(ctx context.Context, ownTerm uint64) {
	_ = e.raft.AwaitLeader(ctx, func() bool {
		leader, term := e.raft.Leader()
		return leader.Member != "" && term > ownTerm
	})
}
