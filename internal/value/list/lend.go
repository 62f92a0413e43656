package list

import (
	"github.com/raftlist/raftlist/internal/packed"
	"github.com/raftlist/raftlist/internal/value"
)

// Lend implements [value.Lender]. It shares the elements, and clones the rest.
func (l *List) Lend() value.Lender {
	elements := l.ready
	l.ready = packed.List{}
	borrower := l.Clone().(*List)
	l.ready, borrower.ready = elements, elements
	borrower.ready.Mark()
	return borrower
}

// Reclaim implements [value.Lender].
func (l *List) Reclaim(borrower value.Lender) {
	l.ready = borrower.(*List).ready
	l.ready.Revert()
}

// Keep implements [value.Lender].
func (l *List) Keep() { l.ready.Unmark() }
