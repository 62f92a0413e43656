package compiler

import (
	"github.com/raftlist/raftlist/internal/lua/bytecode"
	"github.com/raftlist/raftlist/internal/lua/syntax"
)

// operand is a register that holds the value of an expression, with the name
// by which an error message knows it.
type operand struct {
	register uint8
	kind     bytecode.VariableKind
	name     string
	// pending is a captured local that load has yet to read into the register.
	pending *syntax.Local
}

// named describes register as holding the value of e.
func (f *function) named(e syntax.Expr, register uint8) operand {
	o := operand{register: register}
	switch e := unwrap(e).(type) {
	case *syntax.Local:
		o.kind, o.name = bytecode.LocalName, e.Name
	case syntax.Upvalue:
		o.kind, o.name = bytecode.UpvalueName, f.source.Upvalues[e].Name
	case *syntax.Global:
		o.kind, o.name = bytecode.GlobalName, e.Name
	case *syntax.Path:
		return result(e.Suffixes[len(e.Suffixes)-1], register)
	}
	return o
}

// result describes register as holding what a suffix yields.
func result(s syntax.Suffix, register uint8) operand {
	if s.Call {
		return operand{register: register}
	}
	name, ok := s.Key.(syntax.String)
	if !ok {
		name = "?"
	}
	return operand{register: register, kind: bytecode.FieldName, name: string(name)}
}

// unwrap strips parentheses, for a place that takes one value anyway.
func unwrap(e syntax.Expr) syntax.Expr {
	for {
		paren, ok := e.(*syntax.Paren)
		if !ok {
			return e
		}
		e = paren.X
	}
}

// push evaluates e into a new temporary.
func (f *function) push(e syntax.Expr) operand {
	register := f.reserve(1)
	f.into(e, register)
	return f.named(e, register)
}

// operand evaluates e into any register: a local stays where it is.
func (f *function) operand(e syntax.Expr) operand { return f.load(f.prepare(e)) }

// prepare is the first half of operand. Lua reads a local when an operation
// uses it, so that in a+f() it sees what f assigns to a. For a captured local
// to behave alike, load must come after the other operands.
func (f *function) prepare(e syntax.Expr) operand {
	local, ok := unwrap(e).(*syntax.Local)
	switch {
	case !ok:
		return f.push(e)
	case !local.Captured:
		return f.named(e, uint8(local.Slot))
	}
	o := f.named(e, f.reserve(1))
	o.pending = local
	return o
}

func (f *function) load(o operand) operand {
	if o.pending != nil {
		f.into(o.pending, o.register)
		o.pending = nil
	}
	return o
}

// isMultiple tells whether e yields any number of values at the end of a list.
func isMultiple(e syntax.Expr) bool {
	path, ok := e.(*syntax.Path)
	return ok && path.IsCall() || e == syntax.Vararg{}
}

// pushMultiple evaluates such an expression to count values, or to All, from
// the first free register on. It leaves reserving them to the caller.
func (f *function) pushMultiple(e syntax.Expr, count uint8) {
	first := f.free
	if path, ok := e.(*syntax.Path); ok {
		last := len(path.Suffixes) - 1
		f.call(f.prefix(path, last), path.Suffixes[last], first, count)
	} else {
		f.emit(instruction{Op: bytecode.Vararg, A: first, C: count})
	}
	f.free = first
}

// pushAll evaluates a list into new temporaries, and returns their count or All.
func (f *function) pushAll(list []syntax.Expr) uint8 {
	for i, e := range list {
		if i == len(list)-1 && isMultiple(e) {
			f.pushMultiple(e, bytecode.All)
			return bytecode.All
		}
		f.push(e)
	}
	return uint8(len(list))
}

// pushExactly evaluates a list, and cuts or pads it to count new temporaries.
func (f *function) pushExactly(list []syntax.Expr, count int) {
	first := f.free
	for i, e := range list {
		if i == len(list)-1 && isMultiple(e) {
			missing := max(count-i, 0)
			f.pushMultiple(e, uint8(missing))
			f.reserve(missing)
		} else {
			f.push(e)
		}
	}
	for int(f.free-first) < count {
		f.push(syntax.Nil{})
	}
	f.free = first + uint8(count)
}
