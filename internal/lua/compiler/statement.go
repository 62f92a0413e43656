package compiler

import (
	"github.com/raftlist/raftlist/internal/lua/bytecode"
	"github.com/raftlist/raftlist/internal/lua/syntax"
)

// statements compiles a block, and leaves its locals in their registers.
func (f *function) statements(body []syntax.Stmt) {
	for _, s := range body {
		f.statement(s)
		f.free = f.locals
	}
}

func (f *function) block(body []syntax.Stmt) {
	outer := f.locals
	f.statements(body)
	f.locals, f.free = outer, outer
}

func (f *function) statement(s syntax.Stmt) {
	switch s := s.(type) {
	case *syntax.Path:
		f.pushMultiple(s, 0)
	case *syntax.Declare:
		f.pushExactly(s.Values, len(s.Locals))
		f.activate(s.Locals...)
	case *syntax.DeclareFunc:
		f.push(syntax.Nil{})
		f.activate(s.Local)
		f.store(target{variable: s.Local}, f.push(s.Func).register, f.line)
	case *syntax.Assign:
		f.assign(s)
	case *syntax.Do:
		f.block(s.Body)
	case *syntax.If:
		f.ifStatement(s)
	case *syntax.Return:
		f.returnStatement(s.Values)
	case syntax.Break:
		f.breaks = append(f.breaks, f.jump()...)
	default:
		f.loop(s)
	}
}

func (f *function) ifStatement(s *syntax.If) {
	var done jumps
	for i, clause := range s.Clauses {
		skip := f.branch(clause.Cond, false)
		f.block(clause.Body)
		if i < len(s.Clauses)-1 || s.Else != nil {
			done = append(done, f.jump()...)
		}
		f.land(skip)
	}
	f.block(s.Else)
	f.land(done)
}

func (f *function) returnStatement(values []syntax.Expr) {
	if len(values) == 1 && !isMultiple(values[0]) {
		f.emit(instruction{Op: bytecode.Return, A: f.operand(values[0]).register, B: 1})
		return
	}
	first := f.free
	count := f.pushAll(values)
	if len(values) == 1 && values[0] != (syntax.Vararg{}) {
		f.out.Code[f.here()-1].Op = bytecode.TailCall
	}
	f.emit(instruction{Op: bytecode.Return, A: first, B: count})
}

func (f *function) loop(s syntax.Stmt) {
	outerBreaks, outerLocals := f.breaks, f.locals
	f.breaks = nil
	start, state := f.here(), f.free
	switch s := s.(type) {
	case *syntax.While:
		f.breaks = f.branch(s.Cond, false)
		f.block(s.Body)
		f.aim(f.jump(), start)
	case *syntax.Repeat:
		f.statements(s.Body)
		f.aim(f.branch(s.Cond, false), start)
	case *syntax.NumericFor:
		f.push(s.Start)
		f.push(s.Limit)
		f.push(s.Step)
		f.line = s.Line
		body := f.forBody(instruction{Op: bytecode.ForStart, A: state}, s.Body, s.Var)
		f.line = s.Line
		f.emit(instruction{Op: bytecode.ForNext, A: state, Jump: body})
	case *syntax.GenericFor:
		f.pushExactly(s.Values, syntax.LoopSlots)
		body := f.forBody(instruction{Op: bytecode.Jump}, s.Body, s.Vars...)
		f.line = s.Line
		f.emit(instruction{Op: bytecode.Iterate, A: state, C: uint8(len(s.Vars)), Jump: body})
	}
	f.land(f.breaks)
	f.breaks, f.locals = outerBreaks, outerLocals
}

// forBody emits entry, which jumps to the loop's test, and then the body,
// whose start it returns. The test comes next.
func (f *function) forBody(entry instruction, body []syntax.Stmt, vars ...*syntax.Local) int32 {
	toTest := jumps{f.emit(entry)}
	start := f.here()
	f.reserve(len(vars))
	f.activate(vars...)
	f.block(body)
	f.land(toTest)
	return start
}
