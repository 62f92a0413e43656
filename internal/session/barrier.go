package session

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/raftlist/raftlist/internal/consensus"
	"github.com/raftlist/raftlist/internal/wait"
)

// probeAllAfter is how long the quickest followers have to answer a probe
// before the rest are asked too.
const probeAllAfter = 10 * time.Millisecond

var errDeposed = errors.New("a later term has begun")

// Confirm proves that no later leader had been elected when it was called, and
// that the commit index covers the earlier terms.
func (l *Leader) Confirm(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, l.cfg.ElectionTimeout)
	defer cancel()
	if err := l.awaitCurrent(ctx); err != nil {
		return err
	}
	return l.confirmTerm(ctx)
}

// confirmTerm is Confirm for a caller that has seen an entry of this term applied.
func (l *Leader) confirmTerm(ctx context.Context) error {
	err := l.barrier.pass(ctx, l.cfg.Raft.Configuration)
	if err == nil && l.cfg.Raft.Term() != l.term {
		return errDeposed
	}
	return err
}

// A readBarrier shows that a majority of the voters, asked just now, is still
// in the leader's term. That needs no clock and no disk.
//
// Raft's VerifyLeader does not show it. It counts replies to calls made before
// it, and replies from non-voters.
type readBarrier struct {
	self      string
	term      uint64
	followers *followers
	answers   wait.Signal

	mu       sync.Mutex        // guards the fields below
	probe    uint64            // the last probe sent
	answered map[string]uint64 // by member, the last probe answered from within this term
}

func newReadBarrier(self string, term uint64, f *followers) *readBarrier {
	return &readBarrier{self: self, term: term, followers: f, answered: map[string]uint64{}}
}

func (b *readBarrier) pass(ctx context.Context, members func() consensus.Configuration) error {
	probe, askedAll := b.probeQuickest(members())
	if !askedAll {
		defer time.AfterFunc(probeAllAfter, func() { b.repeatProbe(b.followers.all()...) }).Stop()
	}
	return b.answers.Until(ctx, func() bool { return b.answeredByMajority(probe, members()) })
}

// probeQuickest asks only the members that have answered most recently, as many
// as make a majority.
func (b *readBarrier) probeQuickest(all consensus.Configuration) (probe uint64, askedAll bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.probe++
	links := b.followers.all()
	slices.SortFunc(links, func(x, y *link) int { return cmp.Compare(b.answered[y.conn.Member], b.answered[x.conn.Member]) })
	for i, l := range links {
		if all.Majority(func(member string) bool { return member == b.self || slices.ContainsFunc(links[:i], linksTo(member)) }) {
			return b.probe, false
		}
		l.send(message{kind: msgProbe, number: b.probe})
	}
	return b.probe, true
}

func (b *readBarrier) repeatProbe(links ...*link) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, l := range links {
		l.send(message{kind: msgProbe, number: b.probe})
	}
}

func (b *readBarrier) answeredByMajority(probe uint64, all consensus.Configuration) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return all.Majority(func(member string) bool { return member == b.self || b.answered[member] >= probe })
}

func (b *readBarrier) recordAnswer(member string, answer message) {
	if answer.term > b.term {
		return
	}
	b.mu.Lock()
	b.answered[member] = max(b.answered[member], answer.number)
	b.mu.Unlock()
	b.answers.Raise()
}
