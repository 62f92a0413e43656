package list

import "github.com/raftlist/raftlist/internal/value"

// dated returns the arrivals if the elements have more than one second between them.
func (l *List) dated() *arrivals {
	if l.extra == nil || l.extra.arrivals.counts[Left] == 0 {
		return nil
	}
	return &l.extra.arrivals
}

// date records that n elements are about to be inserted at index i.
func (l *List) date(i, n int, at value.Second) {
	a, length := l.dated(), l.ready.Len()
	if a == nil {
		if at == l.second || length == 0 {
			l.second = at
			return
		}
		a = &l.extended().arrivals
		a.push(Left, run{l.second, length})
		l.second = 0
	}
	switch r := (run{at, n}); {
	case i == length:
		a.push(Right, r)
	case i == 0:
		a.push(Left, r)
	case i < length/2:
		a.insert(Left, i, r)
	default:
		a.insert(Right, length-i, r)
	}
}

// CountArrival records that a job is about to enter the key. Push and Insert call it.
func (l *List) CountArrival(at value.Second) {
	if l.arrived == 0 {
		if at == 0 {
			return
		}
		l.arrived = uint32(l.Jobs().Total())
	}
	l.arrived++
}

// Totals returns how many jobs have entered the key, and how many have left it.
// Both start again when the second reaches 2³². A nil list has had none.
func (l *List) Totals() (in, out int64) {
	held := l.Jobs().Total()
	if l != nil && l.arrived != 0 {
		out = int64(l.arrived - uint32(held))
	}
	return out + held, out
}

// Oldest returns the earliest second in which a ready element arrived, counting
// those without a date as of the second undated. There must be an element.
func (l *List) Oldest(undated value.Second) value.Second {
	oldest := ^value.Second(0)
	for r := range l.runs {
		if r.second == 0 {
			r.second = undated
		}
		oldest = min(oldest, r.second)
	}
	return oldest
}

// OldestCost returns about how many steps Oldest takes.
func (l *List) OldestCost() int {
	if a := l.dated(); a != nil {
		return len(a.packed()) / 2
	}
	return 0
}

func (l *List) runs(yield func(run) bool) {
	if a := l.dated(); a != nil {
		a.all()(yield)
	} else if l.Len() > 0 {
		yield(run{l.second, l.Len()})
	}
}
