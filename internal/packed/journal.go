package packed

import "slices"

// A journal is kept short. Past these limits a clone is the cheaper record.
const (
	journalSteps = 256
	journalBytes = 64 << 10
)

// A journal tells how to get back the elements that a list had at Mark.
type journal struct {
	steps  []step
	popped []byte // The elements that the steps took, back to back.
	// base is the list as the steps left it, once it has changed in another way.
	base *List
}

// A step is a push, or the pop of an element of so many bytes.
type step struct {
	at     side
	pop    bool
	length int32
}

// Mark lets Revert undo the changes that follow. As long as those are a few
// pushes and pops it costs, unlike Clone, the same for a list of any length.
func (l *List) Mark() { l.journal = new(journal) }

// Unmark keeps the changes since Mark.
func (l *List) Unmark() { l.journal = nil }

// Revert undoes the changes since Mark, and unmarks the list.
func (l *List) Revert() {
	j := l.journal
	if l.Unmark(); j.base != nil {
		*l = *j.base
	}
	for _, s := range slices.Backward(j.steps) {
		if !s.pop {
			l.pop(s.at)
			continue
		}
		rest := len(j.popped) - int(s.length)
		l.push(j.popped[rest:], s.at)
		j.popped = j.popped[:rest]
	}
}

// record is called before a step. popped is the element that it takes, if any.
func (l *List) record(s step, popped []byte) {
	switch j := l.journal; {
	case j.base != nil:
	case len(j.steps) == journalSteps || len(j.popped)+len(popped) > journalBytes:
		l.beforeEdit()
	default:
		s.length = int32(len(popped))
		j.steps, j.popped = append(j.steps, s), append(j.popped, popped...)
	}
}

// beforeEdit is called before any change that is not recorded as a step.
func (l *List) beforeEdit() {
	if j := l.journal; j != nil && j.base == nil {
		j.base = l.Clone()
	}
}
