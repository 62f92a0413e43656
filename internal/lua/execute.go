package lua

import (
	"math"

	"github.com/raftlist/raftlist/internal/lua/bytecode"
)

// execute runs closures until only floor frames are left, or one yields.
func (l *State) execute(floor int) {
	for len(l.frames) > floor && !l.yielding {
		if l.bytes > l.recountAt {
			l.recount()
		}
		fr := &l.frames[len(l.frames)-1]
		in := l.executeSimple(fr)
		switch a := fr.base + int(in.A); in.Op {
		case bytecode.Call:
			l.begin(a, l.count(a+1, in.B), int(in.C))
		case bytecode.TailCall:
			if args := l.count(a+1, in.B); l.begin(a, args, bytecode.All) {
				l.replaceCaller(args)
			}
		case bytecode.Return:
			l.finish(a, l.count(a, in.B))
		default:
			l.executeGeneral(fr, in)
		}
	}
}

// count decodes an instruction's count of the values from first on.
func (l *State) count(first int, n uint8) int {
	if n == bytecode.All {
		return l.top - first
	}
	return int(n)
}

// executeSimple runs the common cases of the instructions that neither call,
// allocate nor fail. It returns the first instruction that is not one of those.
// This is the loop in which scripts spend their time, hence its repetition.
func (l *State) executeSimple(fr *frame) *bytecode.Instruction {
	code, k := fr.function.proto.Code, fr.function.proto.constants
	r := (*[window]Value)(l.values[fr.base:])
	for pc := fr.pc; ; {
		in := &code[pc]
		pc++
		l.Spend(1)
		var outcome bool
		switch in.Op {
		case bytecode.Move:
			r[in.A] = r[in.B]
			continue
		case bytecode.Load:
			r[in.A] = k[in.K]
			continue
		case bytecode.GetCell:
			r[in.A] = r[in.B].cell().content
			continue
		case bytecode.SetCell:
			r[in.A].cell().content = r[in.B]
			continue
		case bytecode.GetUpvalue:
			r[in.A] = fr.function.upvalues[in.B].content
			continue
		case bytecode.SetUpvalue:
			fr.function.upvalues[in.B].content = r[in.A]
			continue
		case bytecode.GetGlobal:
			if v := l.field(l.globals, k[in.K]); v != nil {
				r[in.A] = *v
				continue
			}
			goto general
		case bytecode.GetField:
			if v := l.field(r[in.B].AsTable(), k[in.K]); v != nil {
				r[in.A] = *v
				continue
			}
			goto general
		case bytecode.SetField:
			if t := r[in.A].AsTable(); t != nil && t.counted != frozen {
				if v := l.field(t, k[in.K]); v != nil {
					*v = r[in.C]
					continue
				}
			}
			goto general
		case bytecode.GetIndex:
			if t, key := r[in.B].AsTable(), r[in.C]; t != nil && key.isNumber() {
				if v := t.item(key.number()); v != nil && (t.meta == nil || !v.IsNil()) {
					r[in.A] = *v
					continue
				}
			}
			goto general
		case bytecode.SetIndex:
			if t, key := r[in.A].AsTable(), r[in.B]; t != nil && key.isNumber() {
				if v := t.item(key.number()); v != nil && (t.meta == nil || !v.IsNil()) {
					*v = r[in.C]
					continue
				}
			}
			goto general

		case bytecode.Add:
			if b, c := r[in.B], r[in.C]; b.isNumber() && c.isNumber() {
				r[in.A] = Number(b.number() + c.number())
				continue
			}
			goto general
		case bytecode.Sub:
			if b, c := r[in.B], r[in.C]; b.isNumber() && c.isNumber() {
				r[in.A] = Number(b.number() - c.number())
				continue
			}
			goto general
		case bytecode.Mul:
			if b, c := r[in.B], r[in.C]; b.isNumber() && c.isNumber() {
				r[in.A] = Number(b.number() * c.number())
				continue
			}
			goto general
		case bytecode.Div:
			if b, c := r[in.B], r[in.C]; b.isNumber() && c.isNumber() {
				r[in.A] = Number(b.number() / c.number())
				continue
			}
			goto general
		case bytecode.Mod:
			if b, c := r[in.B], r[in.C]; b.isNumber() && c.isNumber() {
				r[in.A] = Number(modulo(b.number(), c.number()))
				continue
			}
			goto general
		case bytecode.AddK:
			if b := r[in.B]; b.isNumber() {
				r[in.A] = Number(b.number() + k[in.K].number())
				continue
			}
			goto general
		case bytecode.SubK:
			if b := r[in.B]; b.isNumber() {
				r[in.A] = Number(b.number() - k[in.K].number())
				continue
			}
			goto general
		case bytecode.MulK:
			if b := r[in.B]; b.isNumber() {
				r[in.A] = Number(b.number() * k[in.K].number())
				continue
			}
			goto general
		case bytecode.DivK:
			if b := r[in.B]; b.isNumber() {
				r[in.A] = Number(b.number() / k[in.K].number())
				continue
			}
			goto general
		case bytecode.ModK:
			if b := r[in.B]; b.isNumber() {
				r[in.A] = Number(modulo(b.number(), k[in.K].number()))
				continue
			}
			goto general
		case bytecode.Not:
			r[in.A] = Bool(!r[in.B].IsTrue())
			continue
		case bytecode.Length:
			if t := r[in.B].AsTable(); t != nil {
				r[in.A] = Int(l.Length(t))
				continue
			}
			goto general

		case bytecode.Jump:
			pc = int(in.Jump)
			continue
		case bytecode.ForNext:
			step := r[in.A+2].number()
			index, limit := r[in.A].number()+step, r[in.A+1].number()
			if step > 0 && index <= limit || !(step > 0) && index >= limit {
				r[in.A], r[in.A+3] = Number(index), Number(index)
				pc = int(in.Jump)
			}
			continue
		case bytecode.Iterate:
			if in.C > 2 || !l.iterateTable((*[5]Value)(r[in.A:])) {
				goto general
			}
			if l.Spend(2); !r[in.A+3].IsNil() {
				pc = int(in.Jump)
			}
			continue

		case bytecode.Test:
			outcome = r[in.A].IsTrue()
		case bytecode.EqualK:
			outcome = l.RawEqual(r[in.A], k[in.K])
		case bytecode.Equal:
			if t := r[in.A].AsTable(); t != nil && t.meta != nil {
				goto general
			}
			outcome = l.RawEqual(r[in.A], r[in.B])
		case bytecode.Less:
			if !r[in.A].isNumber() || !r[in.B].isNumber() {
				goto general
			}
			outcome = r[in.A].number() < r[in.B].number()
		case bytecode.LessEqual:
			if !r[in.A].isNumber() || !r[in.B].isNumber() {
				goto general
			}
			outcome = r[in.A].number() <= r[in.B].number()
		case bytecode.LessK, bytecode.LessEqualK, bytecode.GreaterK, bytecode.GreaterEqualK:
			if !r[in.A].isNumber() {
				goto general
			}
			outcome = compareNumbers(in.Op, r[in.A].number(), k[in.K].number())
		default:
			goto general
		}
		if outcome == (in.C != 0) {
			pc = int(in.Jump)
		}
		continue

	general:
		fr.pc = pc
		return in
	}
}

// field returns where t keeps a constant string's value, if t is a table and
// that value is not nil.
func (l *State) field(t *Table, key Value) *Value {
	if t != nil {
		l.Spend(2)
		if i := l.locate(t, key); i >= 0 && !t.fields[i].value.IsNil() {
			return &t.fields[i].value
		}
	}
	return nil
}

// modulo rounds the product explicitly, or some CPUs would fuse it with the
// subtraction and get another result.
func modulo(a, b float64) float64 { return a - float64(math.Floor(a/b)*b) }

func compareNumbers(op bytecode.Op, a, b float64) bool {
	switch op {
	case bytecode.LessK:
		return a < b
	case bytecode.LessEqualK:
		return a <= b
	case bytecode.GreaterK:
		return a > b
	}
	return a >= b
}
