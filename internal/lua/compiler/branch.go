package compiler

import (
	"github.com/raftlist/raftlist/internal/lua/bytecode"
	"github.com/raftlist/raftlist/internal/lua/syntax"
)

// jumps are instructions whose target is not set yet.
type jumps []int32

func (f *function) jump() jumps { return jumps{f.emit(instruction{Op: bytecode.Jump})} }

func (f *function) aim(list jumps, target int32) {
	for _, pc := range list {
		f.out.Code[pc].Jump = target
	}
}

// land aims the jumps at the next instruction.
func (f *function) land(list jumps) { f.aim(list, f.here()) }

// test emits an instruction that jumps when its outcome is the one given.
func (f *function) test(in instruction, outcome bool) jumps {
	if outcome {
		in.C = 1
	}
	return jumps{f.emit(in)}
}

// branch emits code that jumps if the truth of e is outcome, and otherwise
// goes on.
func (f *function) branch(e syntax.Expr, outcome bool) jumps {
	defer func(free uint8) { f.free = free }(f.free)
	switch e := unwrap(e).(type) {
	case syntax.Bool:
		if bool(e) == outcome {
			return f.jump()
		}
		return nil
	case *syntax.Unary:
		if e.Op == syntax.Not {
			return f.branch(e.X, !outcome)
		}
	case *syntax.Chain:
		if last := len(e.Rest) - 1; e.Rest[last].Op.IsComparison() {
			return f.compare(f.chain(e, last), e.Rest[last], outcome)
		}
	case *syntax.Logical:
		decisive, last := e.Op == syntax.Or, len(e.Operands)-1
		decided := f.branchEach(e.Operands[:last], decisive)
		taken := f.branch(e.Operands[last], outcome)
		if decisive == outcome {
			return append(decided, taken...)
		}
		f.land(decided)
		return taken
	}
	return f.test(instruction{Op: bytecode.Test, A: f.operand(e).register}, outcome)
}

func (f *function) branchEach(list []syntax.Expr, outcome bool) (taken jumps) {
	for _, e := range list {
		taken = append(taken, f.branch(e, outcome)...)
	}
	return taken
}

// comparisons gives each operator's instructions, for a register and for a
// constant on its right.
var comparisons = map[syntax.Token]struct {
	register, constant bytecode.Op
	swapped            bool
}{
	syntax.Equal:        {bytecode.Equal, bytecode.EqualK, false},
	syntax.NotEqual:     {bytecode.Equal, bytecode.EqualK, false},
	'<':                 {bytecode.Less, bytecode.LessK, false},
	syntax.LessEqual:    {bytecode.LessEqual, bytecode.LessEqualK, false},
	'>':                 {bytecode.Less, bytecode.GreaterK, true},
	syntax.GreaterEqual: {bytecode.LessEqual, bytecode.GreaterEqualK, true},
}

// compare is branch for a comparison with a prepared operand.
func (f *function) compare(left operand, o syntax.Operation, outcome bool) jumps {
	ops := comparisons[o.Op]
	in := instruction{Op: ops.register, A: left.register}
	if _, isNumber := o.Right.(syntax.Number); isNumber || in.Op == bytecode.Equal && isConstant(o.Right) {
		in.Op, in.K = ops.constant, f.constant(o.Right)
	} else if in.B = f.operand(o.Right).register; ops.swapped {
		in.A, in.B = in.B, in.A
	}
	f.load(left)
	f.line = o.Line
	return f.test(in, outcome != (o.Op == syntax.NotEqual))
}

// logical evaluates "and" or "or" into a new temporary.
func (f *function) logical(e *syntax.Logical) uint8 {
	dst := f.reserve(1)
	last := len(e.Operands) - 1
	var done jumps
	for _, x := range e.Operands[:last] {
		// In "a and b or c" the value of a is never the result.
		var skip jumps
		if and, ok := x.(*syntax.Logical); ok && e.Op == syntax.Or && and.Op == syntax.And {
			n := len(and.Operands) - 1
			skip, x = f.branchEach(and.Operands[:n], false), and.Operands[n]
		}
		f.into(x, dst)
		done = append(done, f.test(instruction{Op: bytecode.Test, A: dst}, e.Op == syntax.Or)...)
		f.land(skip)
	}
	f.into(e.Operands[last], dst)
	f.land(done)
	return dst
}
