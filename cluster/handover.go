package cluster

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/raftlist/raftlist/transport"
)

var errNoSuccessor = errors.New("no other voter is able to lead")

// Handover prepares for a shutdown. If this node leads, it passes that on, so
// that clients wait for an election but for no timeout. It returns within the
// election timeout, and the node goes on serving as a follower.
func (n *Node) Handover() {
	n.retiring.Store(true)
	r := n.reign.Load()
	if r == nil {
		return
	}
	if err := r.handOver(n.members().votersExcept(n.self.Member)); err != nil && !errors.Is(err, errNoSuccessor) {
		n.log.Warn("could not hand over leadership", "error", err)
	}
}

// handOver makes one of the candidates the leader.
//
// Raft's LeadershipTransfer is not used. It refuses proposals while it runs,
// does not drain those in flight, and after a badly timed election can go on
// refusing for good. Here proposals wait at the gate instead.
func (r *reign) handOver(candidates []transport.Address) error {
	n := r.node
	ctx, cancel := context.WithTimeout(n.ctx, n.cfg.ElectionTimeout)
	defer cancel()

	r.awaitLink(ctx, candidates...)
	candidates = slices.DeleteFunc(candidates, func(a transport.Address) bool { return !r.linked(a.Member) })
	var able []transport.Address
	for i, answer := range n.poll(ctx, n.cfg.ElectionTimeout/5, candidates) {
		if answer.err == nil && answer.Eligible {
			able = append(able, candidates[i])
		}
	}
	if len(able) == 0 {
		return errNoSuccessor
	}

	r.gate.Lock()
	defer r.gate.Unlock()
	if err := n.await(ctx, n.raft.Apply(r.stamp().Tick(), 0)); err != nil {
		return fmt.Errorf("committing the last entries: %w", err)
	}
	var successor int
	err := n.wire.advanced.until(ctx, func() bool {
		successor = slices.IndexFunc(able, func(a transport.Address) bool {
			return n.wire.match(a.Member, r.term) >= n.raft.LastIndex()
		})
		return successor >= 0
	})
	if err != nil {
		return fmt.Errorf("waiting for a successor to catch up: %w", err)
	}
	return r.yieldTo(ctx, able[successor])
}

func (r *reign) yieldTo(ctx context.Context, successor transport.Address) error {
	n := r.node
	// Raft's calls take no context; closing the connection is what ends one.
	keep := context.AfterFunc(ctx, func() { n.port.Disconnect(successor.Member) })
	err := n.wire.campaignNow(ctx, successor)
	keep()
	if err == nil {
		err = n.leaderMoved.until(ctx, func() bool {
			leader, term := n.leader()
			return leader.Member != "" && term > r.term
		})
	}
	if err != nil {
		return fmt.Errorf("waiting for %s to take over: %w", nodeID(successor.Member), err)
	}
	return nil
}
