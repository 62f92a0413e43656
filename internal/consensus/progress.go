package consensus

import (
	"context"
	"math"
	"sync"

	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/internal/wait"
	"github.com/raftlist/raftlist/transport"
)

// progress is what replication has shown about one member.
type progress struct {
	term         uint64 // in which match was learnt
	match        uint64 // the member's log equals ours up to here
	commit       uint64 // it has been told that the log is committed up to here
	sentSnapshot LogEnd // the term in which it was last sent a snapshot, and that snapshot's index
	unreachable  bool
	tooOld       bool   // it refused the version of the last snapshot
	held         bool   // its answers must not reach Raft
	answeredIn   uint64 // the term in which Raft may still be handling its last answer, or 0
	// The member was found at one address while the configuration listed another.
	listed, found transport.Address
}

// tracker holds each member's progress, which Raft keeps to itself.
type tracker struct {
	advanced wait.Signal // raised when a match grows
	released wait.Signal // raised when held or answeredIn is cleared

	mu      sync.Mutex // guards members
	members map[string]progress
}

func (t *tracker) get(member string) progress {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.members[member]
}

func (t *tracker) update(member string, change func(*progress)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	p := t.members[member]
	change(&p)
	t.members[member] = p
}

// advance records a member's answer to req, and reports whether the leader and
// the others had made no majority without it.
func (t *tracker) advance(member string, req *raft.AppendEntriesRequest, all Configuration) (needed bool) {
	leader, match := string(req.ID), lastIndexOf(req)
	t.update(member, func(own *progress) {
		needed = !all.Majority(func(other string) bool {
			p := t.members[other]
			return other == leader || other != member && p.term == req.Term && p.match >= match
		})
		own.term, own.match, own.commit = req.Term, match, req.LeaderCommitIndex
	})
	t.advanced.Raise()
	return needed
}

// neededAfterSnapshots returns the lowest index, not below oldest, that a member
// needs because it is catching up from a snapshot sent in term.
func (t *tracker) neededAfterSnapshots(term, oldest uint64) uint64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	needed := uint64(math.MaxUint64)
	for _, p := range t.members {
		if reached := max(p.sentSnapshot.Index, p.match); p.sentSnapshot.Term == term && !p.unreachable && reached >= oldest {
			needed = min(needed, reached)
		}
	}
	return needed
}

// lastIndexOf returns the index up to which a log that accepts req equals its sender's.
func lastIndexOf(req *raft.AppendEntriesRequest) uint64 {
	return req.PrevLogEntry + uint64(len(req.Entries))
}

// Match returns how much of the log a member has confirmed to this one, as leader of term.
func (r *Raft) Match(member string, term uint64) uint64 {
	if p := r.transport.tracker.get(member); p.term == term {
		return p.match
	}
	return 0
}

// AwaitMatch waits for a condition that changes only with [Raft.Match].
func (r *Raft) AwaitMatch(ctx context.Context, holds func() bool) error {
	return r.transport.tracker.advanced.Until(ctx, holds)
}

// NoteAddress records where a member has been found. When several members move
// at once, only that gets them a leader, which then corrects the configuration.
func (r *Raft) NoteAddress(found transport.Address) {
	if listed, ok := r.Configuration().Find(found.Member); ok {
		r.transport.tracker.update(found.Member, func(p *progress) { p.listed, p.found = listed.Address, found })
	}
}

// locate returns where to dial a member that the configuration lists at an address.
func (r *Raft) locate(listed transport.Address) transport.Address {
	if p := r.transport.tracker.get(listed.Member); p.listed == listed {
		return p.found
	}
	return listed
}

// LocatedConfiguration is [Raft.Configuration] with the addresses to dial.
func (r *Raft) LocatedConfiguration() Configuration {
	all := r.Configuration()
	for i := range all {
		all[i].Address = r.locate(all[i].Address)
	}
	return all
}
