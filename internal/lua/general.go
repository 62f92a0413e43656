package lua

import "github.com/raftlist/raftlist/internal/lua/bytecode"

// noSlot is the place of an operand that is in no register.
const noSlot = -1

// executeGeneral runs an instruction that executeSimple has left. It may call
// metamethods, which can move both the stack and the frames.
func (l *State) executeGeneral(fr *frame, in *bytecode.Instruction) {
	l.Spend(slowSteps)
	p := fr.function.proto
	a, b, c := fr.base+int(in.A), fr.base+int(in.B), fr.base+int(in.C)
	if in.Op == bytecode.SetList {
		l.setList(l.values[a].AsTable(), int(in.K), l.values[a+1:][:l.count(a+1, in.B)])
		return
	}
	l.top = fr.base + p.Registers
	switch in.Op {
	case bytecode.GetGlobal:
		l.store(a, l.index(l.globals.Value(), p.constants[in.K], noSlot))
	case bytecode.GetField:
		l.store(a, l.index(l.values[b], p.constants[in.K], b))
	case bytecode.GetIndex:
		l.store(a, l.index(l.values[b], l.values[c], b))
	case bytecode.Method:
		l.values[a+1] = l.values[b]
		l.store(a, l.index(l.values[b], p.constants[in.K], b))
	case bytecode.SetGlobal:
		l.setIndex(l.globals.Value(), p.constants[in.K], l.values[a], noSlot)
	case bytecode.SetField:
		l.setIndex(l.values[a], p.constants[in.K], l.values[c], a)
	case bytecode.SetIndex:
		l.setIndex(l.values[a], l.values[b], l.values[c], a)

	case bytecode.NewCell:
		l.store(a, l.newCell(l.values[a]).value())
	case bytecode.NewTable:
		t := l.NewTable(int(in.K), int(in.Jump))
		t.array = t.array[:in.K]
		l.store(a, t.Value())
	case bytecode.Closure:
		l.store(a, l.newClosure(p.inner[in.K], fr.function, l.values[fr.base:]))
	case bytecode.Vararg:
		l.spread(a, int(in.C), l.values[fr.base-fr.varargs:fr.base])
	case bytecode.ArgTable:
		t := l.NewTable(fr.varargs, 1)
		l.setList(t, 0, l.values[fr.base-fr.varargs:fr.base])
		l.RawSet(t, Literal("n"), Int(fr.varargs))
		l.store(a, t.Value())

	case bytecode.Add, bytecode.Sub, bytecode.Mul, bytecode.Div, bytecode.Mod, bytecode.Pow:
		l.store(a, l.arithmetic(in.Op, l.values[b], l.values[c], b, c))
	case bytecode.AddK, bytecode.SubK, bytecode.MulK, bytecode.DivK, bytecode.ModK, bytecode.PowK:
		l.store(a, l.arithmetic(in.Op-bytecode.AddK+bytecode.Add, l.values[b], p.constants[in.K], b, noSlot))
	case bytecode.Negate:
		l.store(a, l.arithmetic(in.Op, l.values[b], l.values[b], b, b))
	case bytecode.Length:
		if !l.values[b].isString() {
			l.failOperand("get length of", l.values[b], b)
		}
		l.store(a, Int(l.values[b].length()))
	case bytecode.Concat:
		l.store(a, l.concat(b, c))

	case bytecode.ForStart:
		l.startLoop(l.values[a : a+3])
		l.jump(in)
	case bytecode.Iterate:
		l.call(l.values[a], l.values[a+1:a+3], int(in.C))
		copy(l.values[a+3:], l.values[l.top-int(in.C):l.top])
		if l.values[a+2] = l.values[a+3]; !l.values[a+2].IsNil() {
			l.jump(in)
		}
	default:
		if l.test(p, in, l.values[a], l.values[b]) == (in.C != 0) {
			l.jump(in)
		}
	}
}

// store is an assignment that looks at the stack only once v is computed.
func (l *State) store(slot int, v Value) { l.values[slot] = v }

func (l *State) jump(in *bytecode.Instruction) { l.frames[len(l.frames)-1].pc = int(in.Jump) }

func (l *State) test(p *proto, in *bytecode.Instruction, a, b Value) bool {
	switch in.Op {
	case bytecode.Equal:
		return l.equal(a, b)
	case bytecode.Less:
		return l.Less(a, b)
	case bytecode.LessEqual:
		return l.lessEqual(a, b)
	case bytecode.LessK:
		return l.Less(a, p.constants[in.K])
	case bytecode.LessEqualK:
		return l.lessEqual(a, p.constants[in.K])
	case bytecode.GreaterK:
		return l.Less(p.constants[in.K], a)
	}
	return l.lessEqual(p.constants[in.K], a)
}

// setList stores a constructor's items after the first stored ones.
func (l *State) setList(t *Table, stored int, items []Value) {
	l.Spend(len(items))
	if size := stored + len(items); size > cap(t.array) {
		l.growArray(t, size)
	}
	for i, v := range items {
		if stored+i < len(t.array) {
			t.array[stored+i] = v
		} else {
			l.Append(t, v)
		}
	}
}

func (l *State) startLoop(loop []Value) {
	for i, what := range [...]string{"initial value", "limit", "step"} {
		f, ok := l.ToNumber(loop[i])
		if !ok {
			l.failInCurrent("'for' " + what + " must be a number")
		}
		loop[i] = Number(f)
	}
	loop[0] = Number(loop[0].number() - loop[2].number())
}
