package election

import (
	"sync"

	"github.com/raftlist/raftlist/internal/wait"
)

// leaderLoss is this node's belief that a term has no working leader.
type leaderLoss struct {
	changed wait.Signal // raised at a new loss or stall

	mu     sync.Mutex // guards the fields below
	lost   bool
	term   uint64
	leader string // the member that was lost; empty after a start

	// The leader of stalledTerm, unless that is zero, says that it cannot commit.
	stalledTerm   uint64
	stalledLeader string
}

func (l *leaderLoss) declare(term uint64, leader string) {
	l.mu.Lock()
	changed := !l.lost || l.term < term
	if changed {
		l.lost, l.term, l.leader = true, term, leader
	}
	l.mu.Unlock()
	if changed {
		l.changed.Raise()
	}
}

func (l *leaderLoss) withdraw() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.lost, l.stalledTerm = false, 0
}

func (l *leaderLoss) noteStall(term uint64, leader string) {
	l.mu.Lock()
	l.stalledTerm, l.stalledLeader = term, leader
	l.mu.Unlock()
	l.changed.Raise()
}

// endStall takes back the loss that a stall has led to, if any.
func (l *leaderLoss) endStall() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.stalledTerm != 0 && l.stalledTerm == l.term {
		l.lost = false
	}
	l.stalledTerm = 0
}

func (l *leaderLoss) stalledIn(term uint64) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.stalledTerm != 0 && l.stalledTerm == term
}

// declareStalled turns a stall that still lasts into a loss, and reports whether that is news.
func (l *leaderLoss) declareStalled() (leader string, first bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if first = l.stalledTerm != 0 && (!l.lost || l.term < l.stalledTerm); first {
		l.lost, l.term, l.leader = true, l.stalledTerm, l.stalledLeader
		l.changed.Raise()
	}
	return l.stalledLeader, first
}

func (l *leaderLoss) in(term uint64) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.lost && l.term == term
}

func (l *leaderLoss) lostLeader() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.leader
}

// extend carries a loss from the term before into term.
func (l *leaderLoss) extend(term uint64) {
	if l.in(term - 1) {
		l.declare(term, l.lostLeader())
	}
}

// since reports whether term has no leader, or the one about to begin has none.
func (l *leaderLoss) since(term uint64) bool { return l.in(term) || l.in(term+1) }
