package cluster

import (
	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/transport"
)

// progress is what replication has shown about one member.
type progress struct {
	term        uint64 // in which match was learnt
	match       uint64 // the member's log equals ours up to here
	commit      uint64 // it has been told that the log is committed up to here
	unreachable bool
	held        bool   // its answers must not reach Raft
	answeredIn  uint64 // the term in which Raft may still be handling its last answer, or 0
	// The member was found at one address while the configuration listed another.
	listed, found transport.Address
}

func (t *raftTransport) progressOf(member string) progress {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.progress[member]
}

func (t *raftTransport) update(member string, change func(*progress)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	p := t.progress[member]
	change(&p)
	t.progress[member] = p
}

// advance records a member's progress, and reports whether the others had made no majority without it.
func (t *raftTransport) advance(member string, req *raft.AppendEntriesRequest, match uint64) (needed bool) {
	all := t.node.members()
	t.update(member, func(own *progress) {
		needed = !all.majority(func(other string) bool {
			p := t.progress[other]
			return other == t.node.self.Member || other != member && p.term == req.Term && p.match >= match
		})
		own.term, own.match, own.commit = req.Term, match, req.LeaderCommitIndex
	})
	return needed
}

// noteReach logs a change in whether a member answers, and nothing in between.
func (t *raftTransport) noteReach(member transport.Address, err error) {
	t.update(member.Member, func(p *progress) {
		switch {
		case t.node.ctx.Err() != nil || p.unreachable == (err != nil):
		case err != nil:
			t.node.log.Warn("cannot reach a member", "member", nodeID(member.Member), "address", member.HostPort, "error", err)
		default:
			t.node.log.Info("a member is reachable again", "member", nodeID(member.Member))
		}
		p.unreachable = err != nil
	})
}

// match returns how much of the log a member has confirmed in the given term.
func (t *raftTransport) match(member string, term uint64) uint64 {
	if p := t.progressOf(member); p.term == term {
		return p.match
	}
	return 0
}

// noteAddress records where a member was found.
// When several members move at once, only that gets them a leader,
// which then corrects the configuration.
func (t *raftTransport) noteAddress(found transport.Address) {
	listed, _ := t.node.members().find(found.Member)
	t.update(found.Member, func(p *progress) { p.listed, p.found = listed.Address, found })
}

func (t *raftTransport) locate(to raft.ServerAddress) raft.ServerAddress {
	listed := transport.ParseAddress(string(to))
	if p := t.progressOf(listed.Member); p.listed == listed {
		return serverAddress(p.found)
	}
	return to
}
