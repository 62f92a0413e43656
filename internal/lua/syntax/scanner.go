package syntax

import (
	"strings"

	"github.com/raftlist/raftlist/internal/lua/number"
)

// scanner splits source into tokens. A copy of it can look ahead.
type scanner struct {
	source string
	pos    int
	line   int

	token  Token
	start  int     // where the token begins
	text   string  // of a name or a string
	number float64 // of a number
}

// peek returns the byte at an offset from the position, or 0 past the end.
func (s *scanner) peek(offset int) byte {
	if s.pos+offset < len(s.source) {
		return s.source[s.pos+offset]
	}
	return 0
}

func (s *scanner) atEnd() bool { return s.pos >= len(s.source) }

func (s *scanner) failNear(message, near string) {
	near, _, _ = strings.Cut(near, "\x00")
	panic(&Error{Line: s.line, Message: message + " near '" + near + "'"})
}

// fail reports a mistake at the current token.
func (s *scanner) fail(message string) {
	switch s.token {
	case tokName, tokNumber:
		s.failNear(message, s.source[s.start:s.pos])
	case tokString:
		if quote := s.source[s.start : s.start+1]; quote != "[" {
			s.failNear(message, quote+s.text+quote)
		}
		s.failNear(message, s.source[s.start:s.pos])
	case 0:
		panic(&Error{Line: s.line, Message: message})
	}
	s.failNear(message, s.token.String())
}

func (s *scanner) scan() {
	s.skipBlanks()
	s.start = s.pos
	switch c := s.peek(0); {
	case s.atEnd():
		s.token = tokEOF
	case isLetter(c):
		s.skipWord()
		s.token, s.text = tokName, s.source[s.start:s.pos]
		if keyword, ok := spelled[s.text]; ok {
			s.token = keyword
		}
	case isDigit(c) || c == '.' && isDigit(s.peek(1)):
		s.scanNumber()
	case c == '"' || c == '\'':
		s.token, s.text = tokString, s.quoted(c)
	case c == '[' && (s.peek(1) == '[' || s.peek(1) == '='):
		level, ok := s.longBracket()
		if !ok {
			s.failNear("invalid long string delimiter", s.source[s.pos:s.pos+1+level])
		}
		s.token, s.text = tokString, s.long(level, "string")
	case c == '.' && s.peek(1) == '.' && s.peek(2) == '.':
		s.token, s.pos = tokDots, s.pos+3
	case c == '.' && s.peek(1) == '.', s.peek(1) == '=' && strings.IndexByte("=~<>", c) >= 0:
		s.token, s.pos = spelled[s.source[s.pos:s.pos+2]], s.pos+2
	default:
		s.token, s.pos = Token(c), s.pos+1
	}
}

func (s *scanner) skipBlanks() {
	for {
		switch c := s.peek(0); {
		case isNewline(c):
			s.skipNewline()
		case c == ' ' || c == '\t' || c == '\v' || c == '\f':
			s.pos++
		case c == '-' && s.peek(1) == '-':
			s.pos += 2
			s.skipComment()
		default:
			return
		}
	}
}

func (s *scanner) skipComment() {
	if s.peek(0) == '[' {
		if level, ok := s.longBracket(); ok {
			s.long(level, "comment")
			return
		}
	}
	for !s.atEnd() && !isNewline(s.peek(0)) {
		s.pos++
	}
}

// skipNewline passes one of \n, \r, \n\r and \r\n.
func (s *scanner) skipNewline() {
	if isNewline(s.peek(1)) && s.peek(1) != s.peek(0) {
		s.pos++
	}
	s.pos++
	s.line++
}

func (s *scanner) skipWord() {
	for isLetter(s.peek(0)) || isDigit(s.peek(0)) {
		s.pos++
	}
}

func (s *scanner) scanNumber() {
	for isDigit(s.peek(0)) || s.peek(0) == '.' {
		s.pos++
	}
	if s.peek(0)|0x20 == 'e' && (s.peek(1) == '-' || s.peek(1) == '+') {
		s.pos += 2
	}
	s.skipWord()
	value, ok := number.Parse(s.source[s.start:s.pos])
	if !ok {
		s.failNear("malformed number", s.source[s.start:s.pos])
	}
	s.token, s.number = tokNumber, value
}

func (s *scanner) quoted(quote byte) string {
	text := []byte{quote} // an error shows the string so far, with its quote
	for s.pos++; ; {
		switch c := s.peek(0); {
		case s.atEnd():
			s.failNear("unfinished string", tokEOF.String())
		case isNewline(c):
			s.failNear("unfinished string", string(text))
		case c == quote:
			s.pos++
			return string(text[1:])
		case c == '\\':
			s.pos++
			text = s.appendEscape(text)
		default:
			s.pos++
			text = append(text, c)
		}
	}
}

func (s *scanner) appendEscape(text []byte) []byte {
	c := s.peek(0)
	switch {
	case isNewline(c):
		s.skipNewline()
		return append(text, '\n')
	case isDigit(c):
		code := 0
		for end := s.pos + 3; s.pos < end && isDigit(s.peek(0)); s.pos++ {
			code = code*10 + int(s.peek(0)-'0')
		}
		if code > 255 {
			s.failNear("escape sequence too large", string(text))
		}
		return append(text, byte(code))
	}
	s.pos++
	if i := strings.IndexByte("abfnrtv", c); i >= 0 {
		c = "\a\b\f\n\r\t\v"[i]
	}
	return append(text, c)
}

// longBracket counts the equals signs after the bracket at the position, and
// tells whether a like bracket follows them.
func (s *scanner) longBracket() (level int, ok bool) {
	for s.peek(1+level) == '=' {
		level++
	}
	return level, s.peek(1+level) == s.peek(0)
}

// long reads a string or a comment in long brackets.
func (s *scanner) long(level int, what string) string {
	if s.pos += level + 2; isNewline(s.peek(0)) {
		s.skipNewline()
	}
	var text []byte
	for !s.atEnd() {
		c := s.peek(0)
		if isNewline(c) {
			s.skipNewline()
			text = append(text, '\n')
			continue
		}
		if c == ']' {
			if closing, ok := s.longBracket(); ok && closing == level {
				s.pos += level + 2
				return string(text)
			}
		}
		s.pos++
		text = append(text, c)
	}
	s.failNear("unfinished long "+what, tokEOF.String())
	return ""
}

func isDigit(c byte) bool   { return c-'0' < 10 }
func isLetter(c byte) bool  { return (c|0x20)-'a' < 26 || c == '_' }
func isNewline(c byte) bool { return c == '\n' || c == '\r' }
