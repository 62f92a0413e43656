package syntax

import (
	"fmt"

	"github.com/raftlist/raftlist/internal/lua/number"
)

const (
	// maxLevels is how deeply blocks and expressions may nest.
	maxLevels = 198

	// What a token may take, as a node of the tree and then as compiled code.
	tokenSteps = 64
	tokenBytes = 96
)

// Error is a mistake in a program's text.
type Error struct {
	Line    int
	Message string
}

func (e *Error) Error() string { return fmt.Sprintf("%d: %s", e.Line, e.Message) }

// Catch, when deferred, stores in *err the *Error that its caller panics with.
func Catch(err *error) {
	switch cause := recover().(type) {
	case nil:
	case *Error:
		*err = cause
	default:
		panic(cause)
	}
}

// Meter is told of work and memory as they are used. It stops the parser by
// panicking, and the panic passes through.
type Meter interface {
	Spend(steps int)
	Alloc(bytes int)
}

type parser struct {
	scanner
	meter    Meter
	lastLine int // where the previous token ended
	levels   int
	scope    *scope
	visible  map[string]*Local
}

// Parse parses a chunk. Its error is an *Error.
func Parse(source string, meter Meter) (chunk *Func, err error) {
	defer Catch(&err)
	meter.Spend(2 * len(source))
	meter.Alloc(2 * len(source))
	p := parser{scanner: scanner{source: source, line: 1}, meter: meter, visible: map[string]*Local{}}
	p.scope = &scope{fn: &Func{Vararg: true}}
	p.next()
	p.scope.fn.Body = p.statements()
	p.require(tokEOF)
	p.scope.fn.EndLine = p.lastLine
	return p.scope.fn, nil
}

func (p *parser) next() {
	p.meter.Spend(tokenSteps)
	p.meter.Alloc(tokenBytes)
	p.lastLine = p.line
	if p.scan(); p.token == tokNumber {
		p.meter.Spend(number.Steps(p.number, p.pos-p.start))
	}
}

func (p *parser) lookAhead() Token {
	ahead := p.scanner
	ahead.scan()
	return ahead.token
}

func (p *parser) accept(t Token) bool {
	if p.token != t {
		return false
	}
	p.next()
	return true
}

func (p *parser) require(t Token) {
	if p.token != t {
		p.fail(fmt.Sprintf("'%s' expected", t))
	}
}

func (p *parser) expect(t Token) {
	p.require(t)
	p.next()
}

// expectClosing expects the token that closes what opener began at line.
func (p *parser) expectClosing(t, opener Token, line int) {
	if p.token != t && line != p.line {
		p.fail(fmt.Sprintf("'%s' expected (to close '%s' at line %d)", t, opener, line))
	}
	p.expect(t)
}

func (p *parser) name() string {
	name := p.text
	p.expect(tokName)
	return name
}

func (p *parser) nest() {
	if p.levels++; p.levels > maxLevels {
		panic(&Error{Line: p.line, Message: "chunk has too many syntax levels"})
	}
}
