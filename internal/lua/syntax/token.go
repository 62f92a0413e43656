package syntax

import "fmt"

// Token is a kind of token. One of a single character is that character.
type Token int

// The tokens of several characters that appear in the tree.
const (
	And Token = 256 + iota
	Or
	Not
	Equal
	NotEqual
	LessEqual
	GreaterEqual

	tokBreak
	tokDo
	tokElse
	tokElseif
	tokEnd
	tokFalse
	tokFor
	tokFunction
	tokIf
	tokIn
	tokLocal
	tokNil
	tokRepeat
	tokReturn
	tokThen
	tokTrue
	tokUntil
	tokWhile
	tokConcat
	tokDots
	tokName
	tokNumber
	tokString
	tokEOF
)

var spelled = map[string]Token{
	"and": And, "or": Or, "not": Not,
	"==": Equal, "~=": NotEqual, "<=": LessEqual, ">=": GreaterEqual,
	"break": tokBreak, "do": tokDo, "else": tokElse, "elseif": tokElseif, "end": tokEnd,
	"false": tokFalse, "for": tokFor, "function": tokFunction, "if": tokIf, "in": tokIn,
	"local": tokLocal, "nil": tokNil, "repeat": tokRepeat, "return": tokReturn,
	"then": tokThen, "true": tokTrue, "until": tokUntil, "while": tokWhile,
	"..": tokConcat, "...": tokDots,
	"<name>": tokName, "<number>": tokNumber, "<string>": tokString, "<eof>": tokEOF,
}

// String is the token as an error message shows it.
func (t Token) String() string {
	switch {
	case t < ' ' || t == 0x7f:
		return fmt.Sprintf("char(%d)", int(t))
	case t < And:
		return string([]byte{byte(t)})
	}
	for spelling, token := range spelled {
		if token == t {
			return spelling
		}
	}
	return "?"
}

// IsComparison tells whether t is one of the six relational operators.
func (t Token) IsComparison() bool {
	return t == '<' || t == '>' || Equal <= t && t <= GreaterEqual
}

// unaryPriority lies between those of '*' and '^'.
const unaryPriority = 8

// priorities tells how tightly a binary operator binds what is on its left
// and on its right. Both are 0 for any other token.
func (t Token) priorities() (left, right int) {
	switch t {
	case Or:
		return 1, 1
	case And:
		return 2, 2
	case '<', '>', Equal, NotEqual, LessEqual, GreaterEqual:
		return 3, 3
	case tokConcat:
		return 5, 4
	case '+', '-':
		return 6, 6
	case '*', '/', '%':
		return 7, 7
	case '^':
		return 10, 9
	}
	return 0, 0
}
