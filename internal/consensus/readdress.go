package consensus

import (
	"context"

	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/transport"
)

// Readdress changes a member's address, and leaves its vote as it is. The caller
// must have seen an entry of its own commit since the last change of members.
// Raft takes up no change before that, and the commit may need this member.
//
// Raft overwrites its record of the member on one goroutine, and reads it
// without the lock on another, right after an append has been answered. So the
// member's answers are held back until the record has been written.
func (r *Raft) Readdress(ctx context.Context, member transport.Address) error {
	t := &r.transport.tracker
	defer t.releaseAnswers(member.Member)
	if err := t.holdAnswers(ctx, member.Member, r.Term()); err != nil {
		return err
	}
	change := r.raft.AddNonvoter(raft.ServerID(member.Member), serverAddress(member), 0, changeTimeout)
	// Raft has taken up the change, so it turns to this once it has dealt with that.
	if err := r.await(ctx, r.raft.VerifyLeader()); err != nil {
		return err
	}
	t.releaseAnswers(member.Member)
	return r.await(ctx, change)
}

// holdAnswers returns once Raft has finished with the last answer that passed.
func (t *tracker) holdAnswers(ctx context.Context, member string, term uint64) error {
	return t.released.Until(ctx, func() (done bool) {
		t.update(member, func(p *progress) { p.held, done = true, p.answeredIn != term })
		return done
	})
}

func (t *tracker) releaseAnswers(member string) {
	t.update(member, func(p *progress) { p.held = false })
	t.released.Raise()
}

// passAnswer is the last thing that an append does.
func (t *tracker) passAnswer(ctx context.Context, member string, term uint64) {
	_ = t.released.Until(ctx, func() (passed bool) {
		t.update(member, func(p *progress) {
			if passed = !p.held; passed {
				p.answeredIn = term
			}
		})
		return passed
	})
}

// noteCall is the first thing that the next call to that member does.
func (t *tracker) noteCall(member string) {
	t.update(member, func(p *progress) { p.answeredIn = 0 })
	t.released.Raise()
}
