package lua

import "iter"

// Pairs iterates over t, whose fields may be changed or cleared meanwhile.
func (l *State) Pairs(t *Table) iter.Seq2[Value, Value] {
	return func(yield func(key, value Value) bool) {
		for f, next := l.advance(t, 0); next > 0 && yield(f.key, f.value); {
			f, next = l.advance(t, next)
		}
	}
}

// advance returns the first pair of t at or after a position, and the position
// after it, or 0 at the end. Positions count the array and then the fields.
func (l *State) advance(t *Table, position int) (field, int) {
	for ; position < len(t.array); position++ {
		l.Spend(1)
		if v := t.array[position]; !v.IsNil() {
			return field{Int(position + 1), v}, position + 1
		}
	}
	for ; position < len(t.array)+len(t.fields); position++ {
		l.Spend(1)
		if f := t.fields[position-len(t.array)]; !f.value.IsNil() {
			return f, position + 1
		}
	}
	return field{}, 0
}

// Iterators returns Lua's function next, and the iterator that ipairs returns.
// A for loop knows these two, and does their work without calling them.
func (l *State) Iterators() (next, items Value) { return l.next, l.walk }

func nextPair(l *State) int {
	t, key := l.TableArg(1), l.Arg(2)
	position := 0
	if f, ok := key.AsNumber(); ok && t.item(f) != nil {
		position = int(f)
	} else if !key.IsNil() {
		l.Spend(lookupSteps(t))
		i := l.locate(t, l.keyOf(key))
		if i < 0 {
			l.failInCurrent("invalid key to 'next'")
		}
		position = len(t.array) + i + 1
	}
	if f, next := l.advance(t, position); next > 0 {
		return l.Return(f.key, f.value)
	}
	return l.Return(Nil)
}

func nextItem(l *State) int {
	i := l.IntArg(2) + 1
	if v := l.Item(l.TableArg(1), i); !v.IsNil() {
		return l.Return(Int(i), v)
	}
	return 0
}

// iterateTable does a step of a for loop over pairs or ipairs. loop is the
// loop's iterator, table and control value, and then its first two variables.
// In place of a key, the control value of pairs is a position.
func (l *State) iterateTable(loop *[5]Value) (handled bool) {
	t, control := loop[1].AsTable(), loop[2]
	switch {
	case t == nil:
		return false
	case loop[0] == l.next && (control.IsNil() || control.Type() == typePosition):
		f, next := l.advance(t, control.position())
		loop[2], loop[3], loop[4] = position(next), f.key, f.value
		return true
	case loop[0] == l.walk && control.isNumber():
		key := Number(control.number() + 1)
		v := l.RawGet(t, key)
		if v.IsNil() {
			key = Nil
		}
		loop[2], loop[3], loop[4] = key, key, v
		return true
	}
	return false
}
