package syntax

func (p *parser) atBlockEnd() bool {
	switch p.token {
	case tokElse, tokElseif, tokEnd, tokUntil, tokEOF:
		return true
	}
	return false
}

// statements parses a block, and leaves its locals in scope.
func (p *parser) statements() []Stmt {
	p.nest()
	var body []Stmt
	for last := false; !last && !p.atBlockEnd(); p.accept(';') {
		last = p.token == tokReturn || p.token == tokBreak
		body = append(body, p.statement())
	}
	p.levels--
	return body
}

func (p *parser) block() []Stmt {
	outer := len(p.scope.locals)
	body := p.statements()
	p.forget(outer)
	return body
}

func (p *parser) statement() Stmt {
	line := p.line
	switch {
	case p.accept(tokIf):
		return p.ifStatement(line)
	case p.accept(tokWhile):
		cond := p.expression()
		p.expect(tokDo)
		return &While{Cond: cond, Body: p.loopBody(tokWhile, line)}
	case p.accept(tokDo):
		body := p.block()
		p.expectClosing(tokEnd, tokDo, line)
		return &Do{Body: body}
	case p.accept(tokFor):
		return p.forStatement(line)
	case p.accept(tokRepeat):
		return p.repeatStatement(line)
	case p.accept(tokFunction):
		return p.functionStatement(line)
	case p.accept(tokLocal):
		return p.localStatement()
	case p.accept(tokReturn):
		if p.atBlockEnd() || p.token == ';' {
			return &Return{}
		}
		return &Return{Values: p.expressions()}
	case p.accept(tokBreak):
		if p.scope.loops == 0 {
			p.fail("no loop to break")
		}
		return Break{}
	}
	return p.callOrAssignment()
}

func (p *parser) ifStatement(line int) Stmt {
	s := &If{}
	for more := true; more; more = p.accept(tokElseif) {
		cond := p.expression()
		p.expect(tokThen)
		s.Clauses = append(s.Clauses, Clause{Cond: cond, Body: p.block()})
	}
	if p.accept(tokElse) {
		s.Else = p.block()
	}
	p.expectClosing(tokEnd, tokIf, line)
	return s
}

func (p *parser) loopBody(opener Token, line int) []Stmt {
	p.scope.loops++
	body := p.block()
	p.scope.loops--
	p.expectClosing(tokEnd, opener, line)
	return body
}

func (p *parser) repeatStatement(line int) Stmt {
	outer := len(p.scope.locals)
	p.scope.loops++
	body := p.statements()
	p.scope.loops--
	p.expectClosing(tokUntil, tokRepeat, line)
	cond := p.expression()
	p.forget(outer)
	return &Repeat{Cond: cond, Body: body}
}

func (p *parser) forStatement(line int) Stmt {
	outer := len(p.scope.locals)
	names := append(make([]string, LoopSlots), p.name())
	var s Stmt
	switch {
	case p.accept('='):
		s = p.numericFor(names, line)
	case p.token == ',' || p.token == tokIn:
		s = p.genericFor(names, line)
	default:
		p.fail("'=' or 'in' expected")
	}
	p.forget(outer)
	return s
}

func (p *parser) numericFor(names []string, line int) Stmt {
	s := &NumericFor{Start: p.expression(), Step: Number(1)}
	p.expect(',')
	s.Limit = p.expression()
	if p.accept(',') {
		s.Step = p.expression()
	}
	p.expect(tokDo)
	s.Line = p.lastLine
	s.Var = p.declare(names...)[LoopSlots]
	s.Body = p.loopBody(tokFor, line)
	return s
}

func (p *parser) genericFor(names []string, line int) Stmt {
	for p.accept(',') {
		names = append(names, p.name())
	}
	p.expect(tokIn)
	s := &GenericFor{Line: p.line}
	s.Values = p.expressions()
	p.expect(tokDo)
	s.Vars = p.declare(names...)[LoopSlots:]
	s.Body = p.loopBody(tokFor, line)
	return s
}

func (p *parser) functionStatement(line int) Stmt {
	target := p.variable()
	var fields []Suffix
	var params []string
	for params == nil && (p.token == '.' || p.token == ':') {
		if p.token == ':' {
			params = []string{"self"}
		}
		p.next()
		fields = append(fields, Suffix{Key: String(p.name()), Line: line})
	}
	if fields != nil {
		target = &Path{First: target, Suffixes: fields}
	}
	return &Assign{Targets: []Expr{target}, Values: []Expr{p.function(line, params...)}, Line: line}
}

func (p *parser) localStatement() Stmt {
	if p.accept(tokFunction) {
		local := p.declare(p.name())[0]
		return &DeclareFunc{Local: local, Func: p.function(p.line)}
	}
	names := []string{p.name()}
	for p.accept(',') {
		names = append(names, p.name())
	}
	s := &Declare{}
	if p.accept('=') {
		s.Values = p.expressions()
	}
	s.Locals = p.declare(names...)
	return s
}

func (p *parser) callOrAssignment() Stmt {
	first := p.path()
	if path, ok := first.(*Path); ok && path.IsCall() {
		return path
	}
	s := &Assign{Targets: []Expr{p.assignable(first)}}
	for p.accept(',') {
		s.Targets = append(s.Targets, p.assignable(p.path()))
		if limit := maxLevels - p.levels; len(s.Targets) > limit+1 {
			p.failLimit(p.scope, limit, "variables in assignment")
		}
	}
	p.expect('=')
	s.Values = p.expressions()
	s.Line = p.lastLine
	return s
}

func (p *parser) assignable(e Expr) Expr {
	_, parenthesized := e.(*Paren)
	if path, ok := e.(*Path); parenthesized || ok && path.IsCall() {
		p.fail("syntax error")
	}
	return e
}
