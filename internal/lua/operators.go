package lua

import (
	"strings"

	"github.com/raftlist/raftlist/internal/lua/bytecode"
	"github.com/raftlist/raftlist/internal/lua/fmath"
)

var arithmeticEvents = [...]Value{
	bytecode.Add: Literal("__add"), bytecode.Sub: Literal("__sub"), bytecode.Mul: Literal("__mul"),
	bytecode.Div: Literal("__div"), bytecode.Mod: Literal("__mod"), bytecode.Pow: Literal("__pow"),
	bytecode.Negate: Literal("__unm"),
}

// arithmetic applies op to operands that are at the given slots of the stack.
func (l *State) arithmetic(op bytecode.Op, a, b Value, slotA, slotB int) Value {
	x, okA := l.ToNumber(a)
	y, okB := l.ToNumber(b)
	if !okA || !okB {
		handler := l.eitherHandler(a, b, arithmeticEvents[op])
		if !handler.IsNil() {
			return l.Call(handler, a, b)
		}
		if okA {
			a, slotA = b, slotB
		}
		l.failOperand("perform arithmetic on", a, slotA)
	}
	switch op {
	case bytecode.Add:
		return Number(x + y)
	case bytecode.Sub:
		return Number(x - y)
	case bytecode.Mul:
		return Number(x * y)
	case bytecode.Div:
		return Number(x / y)
	case bytecode.Mod:
		return Number(modulo(x, y))
	case bytecode.Pow:
		l.Spend(powSteps)
		return Number(fmath.Pow(x, y))
	}
	return Number(-x)
}

// RawEqual tells whether a == b, without metamethods.
func (l *State) RawEqual(a, b Value) bool {
	if a.isNumber() {
		return b.isNumber() && a.number() == b.number()
	}
	return a == b || l.sameString(a, b)
}

func (l *State) equal(a, b Value) bool {
	if a == b || !b.is(TypeTable) {
		return a == b
	}
	equal, _ := l.compareByHandler(a, b, metaEqual)
	return equal
}

// Less tells whether a < b, with metamethods. Strings are ordered by their bytes.
func (l *State) Less(a, b Value) bool {
	switch {
	case a.isNumber() && b.isNumber():
		return a.number() < b.number()
	case a.isString() && b.isString():
		l.Spend(2 + min(a.length(), b.length())/scanBytesPerStep)
		return a.str() < b.str()
	}
	less, ok := l.compareByHandler(a, b, metaLess)
	if !ok {
		l.failComparison(a, b)
	}
	return less
}

// lessEqual is never given two numbers.
func (l *State) lessEqual(a, b Value) bool {
	if a.isString() && b.isString() {
		return !l.Less(b, a)
	}
	if result, ok := l.compareByHandler(a, b, metaLessEqual); ok {
		return result
	}
	greater, ok := l.compareByHandler(b, a, metaLess)
	if !ok {
		l.failComparison(a, b)
	}
	return !greater
}

func (l *State) failComparison(a, b Value) {
	if a.Type() == b.Type() {
		l.failInCurrent("attempt to compare two " + a.Type().String() + " values")
	}
	l.failInCurrent("attempt to compare " + a.Type().String() + " with " + b.Type().String())
}

func isText(v Value) bool { return v.isString() || v.isNumber() }

// concat joins the values from slot first to slot last, from the right, and
// keeps its partial results in those slots.
func (l *State) concat(first, last int) Value {
	for last > first {
		a, b := l.values[last-1], l.values[last]
		if isText(a) && isText(b) {
			start := last - 1
			for start > first && isText(l.values[start-1]) {
				start--
			}
			l.store(start, l.join(l.values[start:last+1]))
			last = start
			continue
		}
		handler := l.eitherHandler(a, b, metaConcat)
		if handler.IsNil() {
			if !isText(a) {
				last--
			}
			l.failOperand("concatenate", l.values[last], last)
		}
		last--
		l.store(last, l.Call(handler, a, b))
	}
	return l.values[first]
}

// join concatenates strings and numbers.
func (l *State) join(parts []Value) Value {
	var digits [4 * maxNumberLength]byte
	numbers, size := digits[:0], int64(0)
	for _, v := range parts {
		if v.isNumber() {
			numbers = append(l.appendNumber(numbers, v.number()), 0)
		} else {
			size += int64(v.length())
		}
	}
	size += int64(len(numbers))
	l.Spend(2 * len(parts))
	l.allocString(size)
	var joined strings.Builder
	joined.Grow(int(size))
	for _, v := range parts {
		if v.isString() {
			joined.WriteString(v.str())
			continue
		}
		for ; numbers[0] != 0; numbers = numbers[1:] {
			joined.WriteByte(numbers[0])
		}
		numbers = numbers[1:]
	}
	return text(joined.String())
}
