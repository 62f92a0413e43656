package compiler

import (
	"github.com/raftlist/raftlist/internal/lua/bytecode"
	"github.com/raftlist/raftlist/internal/lua/syntax"
)

var (
	unaryOps = map[syntax.Token]bytecode.Op{
		'-': bytecode.Negate, '#': bytecode.Length, syntax.Not: bytecode.Not,
	}
	arithmeticOps = map[syntax.Token]bytecode.Op{
		'+': bytecode.Add, '-': bytecode.Sub, '*': bytecode.Mul,
		'/': bytecode.Div, '%': bytecode.Mod, '^': bytecode.Pow,
	}
)

// itemsPerSetList bounds the registers that a table constructor takes.
const itemsPerSetList = 50

// into evaluates e to one value in dst. That may be a local which e reads, so
// only the last instruction writes it.
func (f *function) into(e syntax.Expr, dst uint8) {
	free := f.free
	if dst >= f.locals && dst == free-1 {
		f.free = dst // the newest temporary can serve for the parts of e first
	}
	switch e := unwrap(e).(type) {
	case syntax.Vararg:
		f.emit(instruction{Op: bytecode.Vararg, A: dst, C: 1})
	case *syntax.Local:
		if e.Captured {
			f.emit(instruction{Op: bytecode.GetCell, A: dst, B: uint8(e.Slot)})
		} else {
			f.move(dst, uint8(e.Slot))
		}
	case syntax.Upvalue:
		f.emit(instruction{Op: bytecode.GetUpvalue, A: dst, B: uint8(e)})
	case *syntax.Global:
		f.line = e.Line
		f.emit(instruction{Op: bytecode.GetGlobal, A: dst, K: f.constant(syntax.String(e.Name))})
	case *syntax.Func:
		f.closure(e, dst)
	case *syntax.Unary:
		x := f.operand(e.X)
		f.line = e.Line
		f.emit(instruction{Op: unaryOps[e.Op], A: dst, B: x.register}, x)
	case *syntax.Chain:
		last := len(e.Rest) - 1
		f.operate(f.chain(e, last), e.Rest[last], dst)
	case *syntax.Concat:
		f.concat(e, dst)
	case *syntax.Logical:
		f.move(dst, f.logical(e))
	case *syntax.Table:
		f.move(dst, f.table(e))
	case *syntax.Path:
		first, last := f.free, len(e.Suffixes)-1
		f.suffix(f.prefix(e, last), e.Suffixes[last], first, dst)
	default:
		f.emit(instruction{Op: bytecode.Load, A: dst, K: f.constant(e)})
	}
	f.free = free
}

// chain prepares the result of the first n operations of e.
func (f *function) chain(e *syntax.Chain, n int) operand {
	first := f.free
	left := f.prepare(e.First)
	for _, o := range e.Rest[:n] {
		f.operate(left, o, first)
		f.free = first
		left = operand{register: f.reserve(1)}
	}
	return left
}

// operate applies a binary operation to a prepared operand.
func (f *function) operate(left operand, o syntax.Operation, dst uint8) {
	if o.Op.IsComparison() {
		holds := f.compare(left, o, true)
		f.emit(instruction{Op: bytecode.Load, A: dst, K: f.constant(syntax.Bool(false))})
		done := f.jump()
		f.land(holds)
		f.emit(instruction{Op: bytecode.Load, A: dst, K: f.constant(syntax.Bool(true))})
		f.land(done)
		return
	}
	in := instruction{Op: arithmeticOps[o.Op], A: dst, B: left.register}
	var right operand
	if _, ok := o.Right.(syntax.Number); ok {
		in.Op += bytecode.AddK - bytecode.Add
		in.K = f.constant(o.Right)
	} else {
		right = f.operand(o.Right)
		in.C = right.register
	}
	f.line = o.Line
	f.emit(in, f.load(left), right)
}

func (f *function) concat(e *syntax.Concat, dst uint8) {
	first := f.free
	operands := make([]operand, len(e.Operands))
	for i, x := range e.Operands {
		operands[i] = f.push(x)
	}
	f.line = e.Line
	f.emit(instruction{Op: bytecode.Concat, A: dst, B: first, C: f.free - 1}, operands...)
}

// prefix prepares the result of the first n suffixes of e.
func (f *function) prefix(e *syntax.Path, n int) operand {
	first := f.free
	object := f.prepare(e.First)
	for _, s := range e.Suffixes[:n] {
		f.suffix(object, s, first, first)
		f.free = first
		object = result(s, f.reserve(1))
	}
	return object
}

// suffix indexes or calls a prepared operand, for one value. The registers
// from first on hold nothing else.
func (f *function) suffix(object operand, s syntax.Suffix, first, dst uint8) {
	if s.Call {
		f.call(object, s, first, 1)
		f.move(dst, first)
		return
	}
	in := instruction{Op: bytecode.GetField, A: dst, B: object.register}
	if _, ok := s.Key.(syntax.String); ok {
		in.K = f.constant(s.Key)
	} else {
		in.Op, in.C = bytecode.GetIndex, f.operand(s.Key).register
	}
	f.line = s.Line
	f.emit(in, f.load(object))
}

// call calls a prepared operand, or its method, for results from first on.
func (f *function) call(callee operand, s syntax.Suffix, first, results uint8) {
	callee = f.load(callee)
	f.free, f.line = first, s.Line
	if method, ok := s.Key.(syntax.String); ok {
		f.emit(instruction{Op: bytecode.Method, A: f.reserve(2), B: callee.register, K: f.constant(method)}, callee)
		callee = operand{kind: bytecode.MethodName, name: string(method)}
	} else {
		f.move(f.reserve(1), callee.register)
	}
	args := f.pushAll(s.Args)
	if args != bytecode.All {
		args = f.free - first - 1
	}
	callee.register, f.line = first, s.Line
	f.emit(instruction{Op: bytecode.Call, A: first, B: args, C: results}, callee)
}

// table builds a table in a new temporary.
func (f *function) table(e *syntax.Table) uint8 {
	table := f.reserve(1)
	creation := f.emit(instruction{Op: bytecode.NewTable, A: table})
	var stored, keyed int32
	store := func(count uint8) {
		f.emit(instruction{Op: bytecode.SetList, A: table, B: count, K: stored})
		stored += int32(f.free - table - 1)
		f.free = table + 1
	}
	for i, field := range e.Fields {
		switch free := f.free; {
		case field.Key != nil:
			keyed++
			target := f.element(operand{register: table}, field.Key)
			f.store(target, f.operand(field.Value).register, field.Line)
			f.free = free
		case i == len(e.Fields)-1 && isMultiple(field.Value):
			f.pushMultiple(field.Value, bytecode.All)
			store(bytecode.All)
		case f.push(field.Value).register == table+itemsPerSetList:
			store(itemsPerSetList)
		}
	}
	if waiting := f.free - table - 1; waiting > 0 {
		store(waiting)
	}
	f.out.Code[creation].K, f.out.Code[creation].Jump = stored, keyed
	return table
}
