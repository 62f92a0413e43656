package election

import (
	"sync"

	"github.com/raftlist/raftlist/internal/wait"
)

// leaderLoss is this node's belief that a term has no working leader.
type leaderLoss struct {
	declared wait.Signal

	mu     sync.Mutex // guards the fields below
	lost   bool
	term   uint64
	leader string // the member that was lost; empty after a start
}

func (l *leaderLoss) declare(term uint64, leader string) {
	l.mu.Lock()
	changed := !l.lost || l.term < term
	if changed {
		l.lost, l.term, l.leader = true, term, leader
	}
	l.mu.Unlock()
	if changed {
		l.declared.Raise()
	}
}

func (l *leaderLoss) withdraw() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.lost = false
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
