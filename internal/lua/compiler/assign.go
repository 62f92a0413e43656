package compiler

import (
	"slices"

	"github.com/raftlist/raftlist/internal/lua/bytecode"
	"github.com/raftlist/raftlist/internal/lua/syntax"
)

// target is what an assignment stores to: a variable, or else an element of
// a table, whose key is either a constant field or an operand.
type target struct {
	variable   syntax.Expr
	table, key operand
	field      syntax.Expr
}

func (f *function) target(e syntax.Expr) target {
	path, ok := e.(*syntax.Path)
	if !ok {
		return target{variable: e}
	}
	last := len(path.Suffixes) - 1
	return f.element(f.prefix(path, last), path.Suffixes[last].Key)
}

func (f *function) element(table operand, key syntax.Expr) target {
	if _, ok := key.(syntax.String); ok {
		return target{table: table, field: key}
	}
	return target{table: table, key: f.prepare(key)}
}

func (f *function) store(t target, value uint8, line int) {
	f.line = line
	switch v := t.variable.(type) {
	case *syntax.Local:
		if v.Captured {
			f.emit(instruction{Op: bytecode.SetCell, A: uint8(v.Slot), B: value})
		} else {
			f.move(uint8(v.Slot), value)
		}
	case syntax.Upvalue:
		f.emit(instruction{Op: bytecode.SetUpvalue, A: value, B: uint8(v)})
	case *syntax.Global:
		f.emit(instruction{Op: bytecode.SetGlobal, A: value, K: f.constant(syntax.String(v.Name))})
	default:
		in := instruction{Op: bytecode.SetField, A: t.table.register, C: value}
		if t.field != nil {
			in.K = f.constant(t.field)
		} else {
			in.Op, in.B = bytecode.SetIndex, f.load(t.key).register
		}
		f.emit(in, f.load(t.table))
	}
}

func (f *function) assign(s *syntax.Assign) {
	if len(s.Targets) == 1 && len(s.Values) == 1 {
		if local, ok := s.Targets[0].(*syntax.Local); ok && !local.Captured {
			f.into(s.Values[0], uint8(local.Slot))
			return
		}
		t := f.target(s.Targets[0])
		f.store(t, f.operand(s.Values[0]).register, s.Line)
		return
	}
	targets := make([]target, len(s.Targets))
	for i, e := range s.Targets {
		targets[i] = f.target(e)
		if local, ok := e.(*syntax.Local); ok {
			for j := range targets[:i] {
				f.preserve(&targets[j].table, local)
				f.preserve(&targets[j].key, local)
			}
		}
	}
	first := f.free
	f.pushExactly(s.Values, len(targets))
	for i, t := range slices.Backward(targets) {
		f.store(t, first+uint8(i), s.Line)
	}
}

// preserve makes o a copy of local, if it is that local. Stores go from right
// to left, yet in "t[i], i = x, y" the key must be the old i.
func (f *function) preserve(o *operand, local *syntax.Local) {
	switch {
	case o.pending == local:
		*o = f.load(*o)
	case o.kind == bytecode.LocalName && int(o.register) == local.Slot:
		*o = f.push(local)
	}
}
