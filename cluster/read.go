package cluster

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/hashicorp/raft"
)

const reassureInterval = 100 * time.Millisecond

// read answers a batch of reads, linearizably and without the disk.
//
// The session's opening entry was committed in this term, so the commit index
// covers every write of earlier terms. A follower may acknowledge a write
// before our own state machine has applied it, hence the wait for that index.
func (h *host) read(m message) error {
	n := h.reign.node
	index := n.raft.CommitIndex()
	if err := h.reign.confirm(h.ctx); err != nil {
		return err
	}
	if err := n.awaitApplied(h.ctx, index); err != nil {
		return err
	}
	done := h.reassure()
	results, err := n.machine.Read(h.reign.stamp().NowMs, m.batch)
	done()
	if err != nil {
		return err
	}
	h.reply(message{kind: msgReadResults, results: results})
	return nil
}

// reassure keeps the origin from timing its reads out until done is called.
// The request timeout is for finding a leader, not for KEYS over millions.
func (h *host) reassure() (done func()) {
	ctx, cancel := context.WithCancel(context.Background())
	stopped := make(chan struct{})
	timer := time.AfterFunc(reassureInterval, func() {
		defer close(stopped)
		every(ctx, reassureInterval, func() { h.reply(message{kind: msgReading}) })
	})
	return func() {
		if cancel(); !timer.Stop() {
			<-stopped
		}
	}
}

// settled is confirm for callers without a session. It first waits for an entry
// of this term to commit, so that the commit index covers the earlier terms.
func (r *reign) settled(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, r.node.cfg.ElectionTimeout)
	defer cancel()
	if err := r.node.appliedMoved.until(ctx, func() bool { return r.node.machine.Term() >= r.term }); err != nil {
		return err
	}
	return r.confirm(ctx)
}

// confirm proves that no later leader had been elected when it was called: a
// majority of voters, asked afterwards, is still in this term.
//
// Raft's VerifyLeader does not prove that. It counts replies to calls made
// before it, and replies from non-voters.
func (r *reign) confirm(ctx context.Context) error {
	probe, askedAll := r.probeQuickest(r.node.members())
	if !askedAll {
		defer time.AfterFunc(spareRest, r.probeAll).Stop()
	}
	err := r.answers.until(ctx, func() bool { return r.answeredByMajority(probe, r.node.members()) })
	if err == nil && r.node.raft.CurrentTerm() != r.term {
		return raft.ErrLeadershipLost
	}
	return err
}

// probeQuickest asks only the members that have answered most recently, as many
// as make a majority.
func (r *reign) probeQuickest(all members) (probe uint64, askedAll bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.probe++
	links := slices.SortedFunc(maps.Values(r.links), func(a, b *link) int {
		return cmp.Compare(r.answered[b.conn.Member], r.answered[a.conn.Member])
	})
	for i, l := range links {
		if all.majority(func(member string) bool {
			return member == r.node.self.Member || slices.ContainsFunc(links[:i], func(asked *link) bool { return asked.conn.Member == member })
		}) {
			return r.probe, false
		}
		l.send(message{kind: msgProbe, number: r.probe})
	}
	return r.probe, true
}

func (r *reign) probeAll() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, l := range r.links {
		l.send(message{kind: msgProbe, number: r.probe})
	}
}

func (r *reign) answeredByMajority(probe uint64, members members) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return members.majority(func(member string) bool {
		return member == r.node.self.Member || r.answered[member] >= probe
	})
}

func (r *reign) recordAnswer(member string, answer message) {
	if answer.term > r.term {
		return
	}
	r.mu.Lock()
	r.answered[member] = max(r.answered[member], answer.number)
	r.mu.Unlock()
	r.answers.raise()
}
