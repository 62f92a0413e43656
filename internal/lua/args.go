package lua

import (
	"fmt"
	"math"

	"github.com/raftlist/raftlist/internal/lua/bytecode"
	"github.com/raftlist/raftlist/internal/lua/number"
)

// MaxValues is the most arguments and results that a native may have together.
const MaxValues = 8000

// Args returns the arguments of the running native.
func (l *State) Args() []Value { return l.values[l.argv : l.argv+l.argc] }

// Arg returns its argument i, counted from 1, or nil.
func (l *State) Arg(i int) Value {
	if i > l.argc {
		return Nil
	}
	return l.values[l.argv+i-1]
}

// FailArg raises an error about argument i.
func (l *State) FailArg(i int, reason string) {
	callee := l.calledAs()
	if callee.Kind == bytecode.MethodName {
		if i--; i == 0 {
			l.Fail(fmt.Sprintf("calling '%s' on bad self (%s)", callee.Name, reason))
		}
	}
	l.Fail(fmt.Sprintf("bad argument #%d to '%s' (%s)", i, callee.Name, reason))
}

// CheckArg raises an error about argument i unless ok.
func (l *State) CheckArg(ok bool, i int, reason string) {
	if !ok {
		l.FailArg(i, reason)
	}
}

func (l *State) failArgType(i int, expected Type) {
	got := "no value"
	if i <= l.argc {
		got = l.Arg(i).Type().String()
	}
	l.FailArg(i, expected.String()+" expected, got "+got)
}

// AnyArg returns argument i, which must be present.
func (l *State) AnyArg(i int) Value {
	l.CheckArg(i <= l.argc, i, "value expected")
	return l.Arg(i)
}

// FunctionArg returns argument i, which must be a function.
func (l *State) FunctionArg(i int) Value {
	if !l.Arg(i).is(TypeFunction) {
		l.failArgType(i, TypeFunction)
	}
	return l.Arg(i)
}

// TableArg returns argument i, which must be a table.
func (l *State) TableArg(i int) *Table {
	t := l.Arg(i).AsTable()
	if t == nil {
		l.failArgType(i, TypeTable)
	}
	return t
}

// NumberArg returns argument i, which must be or spell a number.
func (l *State) NumberArg(i int) float64 {
	f, ok := l.ToNumber(l.Arg(i))
	if !ok {
		l.failArgType(i, TypeNumber)
	}
	return f
}

// IntArg is NumberArg, truncated and clamped to what an int holds on any CPU.
func (l *State) IntArg(i int) int {
	return int(min(max(number.Int64(l.NumberArg(i)), -math.MaxInt32), math.MaxInt32))
}

// OptionalInt is IntArg for an argument that may be nil or absent.
func (l *State) OptionalInt(i, otherwise int) int {
	if l.Arg(i).IsNil() {
		return otherwise
	}
	return l.IntArg(i)
}

// StringArg returns argument i, which must be a string or a number. It turns
// a number into a string in place.
func (l *State) StringArg(i int) string {
	v, ok := l.ToString(l.Arg(i))
	if !ok {
		l.failArgType(i, TypeString)
	}
	l.values[l.argv+i-1] = v
	return v.str()
}

// OptionalString is StringArg for an argument that may be nil or absent.
func (l *State) OptionalString(i int, otherwise string) string {
	if l.Arg(i).IsNil() {
		return otherwise
	}
	return l.StringArg(i)
}
