package cluster

import (
	"context"

	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/transport"
)

// readdress changes a member's address, and leaves its vote as it is.
//
// Raft overwrites its record of the member on one goroutine, and reads it
// without the lock on another, right after an append has been answered. So the
// member's answers are held back until the record has been written.
func (r *reign) readdress(ctx context.Context, node transport.Address) error {
	n := r.node
	n.wire.noteAddress(node) // It may be returning to an address that it had left.
	defer n.wire.releaseAnswers(node.Member)
	if err := n.wire.holdAnswers(ctx, node.Member, r.term); err != nil {
		return err
	}
	change := n.raft.AddNonvoter(raft.ServerID(node.Member), serverAddress(node), 0, controlTimeout)
	// Raft has taken up the change, so it turns to this once it has dealt with that.
	if err := n.await(ctx, n.raft.VerifyLeader()); err != nil {
		return err
	}
	n.wire.releaseAnswers(node.Member)
	return n.await(ctx, change)
}

// holdAnswers returns once Raft has finished with the last answer that passed.
func (t *raftTransport) holdAnswers(ctx context.Context, member string, term uint64) error {
	return t.traffic.until(ctx, func() (done bool) {
		t.update(member, func(p *progress) { p.held, done = true, p.answeredIn != term })
		return done
	})
}

func (t *raftTransport) releaseAnswers(member string) {
	t.update(member, func(p *progress) { p.held = false })
	t.traffic.raise()
}

// passAnswer is the last thing that an append does.
func (t *raftTransport) passAnswer(member string, term uint64) {
	_ = t.traffic.until(t.node.ctx, func() (passed bool) {
		t.update(member, func(p *progress) {
			if passed = !p.held; passed {
				p.answeredIn = term
			}
		})
		return passed
	})
}

// noteCall is the first thing that the next call to that member does.
func (t *raftTransport) noteCall(member string) {
	t.update(member, func(p *progress) { p.answeredIn = 0 })
	t.traffic.raise()
}
