package syntax

func (p *parser) expression() Expr { return p.binary(0) }

func (p *parser) expressions() []Expr {
	list := []Expr{p.expression()}
	for p.accept(',') {
		list = append(list, p.expression())
	}
	return list
}

// binary parses an expression up to the first operator that binds no more
// tightly than limit.
func (p *parser) binary(limit int) Expr {
	p.nest()
	e := p.unary()
	for {
		op := p.token
		left, right := op.priorities()
		if left <= limit {
			p.levels--
			return e
		}
		p.next()
		operand := p.binary(right)
		e = join(e, Operation{Op: op, Right: operand, Line: p.lastLine})
	}
}

// join applies an operation to left, by extending a node where it can.
func join(left Expr, o Operation) Expr {
	switch o.Op {
	case And, Or:
		if logical, ok := left.(*Logical); ok && logical.Op == o.Op {
			logical.Operands = append(logical.Operands, o.Right)
			return logical
		}
		return &Logical{Op: o.Op, Operands: []Expr{left, o.Right}}
	case tokConcat:
		if concat, ok := o.Right.(*Concat); ok {
			concat.Operands = append([]Expr{left}, concat.Operands...)
			return concat
		}
		return &Concat{Operands: []Expr{left, o.Right}, Line: o.Line}
	}
	chain, ok := left.(*Chain)
	if !ok {
		chain = &Chain{First: left}
	}
	chain.Rest = append(chain.Rest, o)
	return chain
}

func (p *parser) unary() Expr {
	op := p.token
	if op != Not && op != '-' && op != '#' {
		return p.simple()
	}
	p.next()
	operand := p.binary(unaryPriority)
	if n, ok := operand.(Number); ok && op == '-' {
		return -n
	}
	return &Unary{Op: op, X: operand, Line: p.lastLine}
}

func (p *parser) simple() Expr {
	var e Expr
	switch p.token {
	case tokNumber:
		e = Number(p.number)
	case tokString:
		e = String(p.text)
	case tokNil:
		e = Nil{}
	case tokTrue, tokFalse:
		e = Bool(p.token == tokTrue)
	case tokDots:
		if !p.scope.fn.Vararg {
			p.fail("cannot use '...' outside a vararg function")
		}
		p.scope.usesDots = true
		e = Vararg{}
	case '{':
		return p.table()
	case tokFunction:
		p.next()
		return p.function(p.line)
	default:
		return p.path()
	}
	p.next()
	return e
}

func (p *parser) primary() Expr {
	if p.token == tokName {
		return p.variable()
	}
	line := p.line
	if !p.accept('(') {
		p.fail("unexpected symbol")
	}
	e := p.expression()
	p.expectClosing(')', '(', line)
	return &Paren{X: e}
}

func (p *parser) path() Expr {
	first := p.primary()
	var suffixes []Suffix
	for {
		var s Suffix
		switch {
		case p.accept('.'):
			s.Key = String(p.name())
			s.Line = p.lastLine
		case p.accept('['):
			s.Key = p.expression()
			p.expect(']')
			s.Line = p.lastLine
		case p.accept(':'):
			s = p.call(String(p.name()))
		case p.token == '(' || p.token == '{' || p.token == tokString:
			s = p.call(nil)
		case suffixes == nil:
			return first
		default:
			return &Path{First: first, Suffixes: suffixes}
		}
		suffixes = append(suffixes, s)
	}
}

func (p *parser) call(method Expr) Suffix {
	s := Suffix{Key: method, Call: true, Line: p.line}
	switch p.token {
	case '{', tokString:
		s.Args = []Expr{p.simple()}
	case '(':
		if p.line != p.lastLine {
			p.fail("ambiguous syntax (function call x new statement)")
		}
		if p.next(); p.token != ')' {
			s.Args = p.expressions()
		}
		p.expectClosing(')', '(', s.Line)
	default:
		p.fail("function arguments expected")
	}
	return s
}

func (p *parser) table() Expr {
	line := p.line
	p.expect('{')
	t := &Table{}
	for more := true; more && p.token != '}'; more = p.accept(',') || p.accept(';') {
		var key Expr
		if p.accept('[') {
			key = p.expression()
			p.expect(']')
		} else if p.token == tokName && p.lookAhead() == '=' {
			key = String(p.name())
		}
		if key != nil {
			p.expect('=')
		}
		value := p.expression()
		t.Fields = append(t.Fields, Field{Key: key, Value: value, Line: p.lastLine})
	}
	p.expectClosing('}', '{', line)
	return t
}
