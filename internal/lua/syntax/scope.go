package syntax

import (
	"fmt"
	"slices"
)

// Lua 5.1's limits for one function.
const (
	maxLocals   = 200
	maxUpvalues = 60
)

// scope is a function that is being parsed.
type scope struct {
	fn       *Func
	outer    *scope
	line     int // where it begins; 0 for the chunk
	locals   []*Local
	loops    int // how many enclose the position
	usesDots bool
}

func (p *parser) failLimit(s *scope, limit int, what string) {
	function := "main function"
	if s.line > 0 {
		function = fmt.Sprintf("function at line %d", s.line)
	}
	panic(&Error{Line: p.line, Message: fmt.Sprintf("%s has more than %d %s", function, limit, what)})
}

// declare brings new locals into scope.
func (p *parser) declare(names ...string) []*Local {
	s := p.scope
	if len(s.locals)+len(names) > maxLocals {
		p.failLimit(s, maxLocals, "local variables")
	}
	first := len(s.locals)
	for _, name := range names {
		local := &Local{Name: name, Slot: len(s.locals), owner: s, shadowed: p.visible[name]}
		p.visible[name] = local
		s.locals = append(s.locals, local)
	}
	return slices.Clone(s.locals[first:])
}

// forget takes all but the function's first n locals out of scope.
func (p *parser) forget(n int) {
	for _, local := range slices.Backward(p.scope.locals[n:]) {
		p.visible[local.Name] = local.shadowed
	}
	p.scope.locals = p.scope.locals[:n]
}

// variable parses a name and resolves it.
func (p *parser) variable() Expr {
	name := p.name()
	local := p.visible[name]
	if local == nil {
		return &Global{Name: name, Line: p.lastLine}
	}
	local.used = true
	if local.owner == p.scope {
		return local
	}
	local.Captured = true
	return Upvalue(p.capture(p.scope, local))
}

// capture makes local an upvalue of s, and of the functions in between.
func (p *parser) capture(s *scope, local *Local) int {
	if i := slices.Index(s.fn.Upvalues, local); i >= 0 {
		return i
	}
	if s.outer != local.owner {
		p.capture(s.outer, local)
	}
	if len(s.fn.Upvalues) == maxUpvalues {
		p.failLimit(s, maxUpvalues, "upvalues")
	}
	p.meter.Spend(tokenSteps)
	p.meter.Alloc(tokenBytes)
	s.fn.Upvalues = append(s.fn.Upvalues, local)
	return len(s.fn.Upvalues) - 1
}

// function parses parameters and a body. A method's "self" is in params.
func (p *parser) function(line int, params ...string) *Func {
	fn := &Func{}
	p.meter.Alloc(4 * tokenBytes)
	p.scope = &scope{fn: fn, outer: p.scope, line: line}
	p.expect('(')
	for more := p.token != ')'; more; more = !fn.Vararg && p.accept(',') {
		switch {
		case p.token == tokName:
			params = append(params, p.name())
		case p.accept(tokDots):
			fn.Vararg = true
		default:
			p.fail("<name> or '...' expected")
		}
	}
	fn.Params = p.declare(params...)
	if fn.Vararg {
		fn.Arg = p.declare("arg")[0]
	}
	p.expect(')')
	fn.Body = p.statements()
	fn.EndLine = p.line
	p.expectClosing(tokEnd, tokFunction, line)
	fn.UsesArg = fn.Vararg && fn.Arg.used && !p.scope.usesDots
	p.forget(0)
	p.scope = p.scope.outer
	return fn
}
