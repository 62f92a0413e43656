// Package pattern matches Lua 5.1's patterns, and pays for every attempt, so
// that a budget ends one that backtracks without end.
//
// As in Lua, a pattern is read while it is matched, and a mistake in it is an
// error only once the match gets that far.
package pattern

import (
	"strings"

	"github.com/raftlist/raftlist/internal/lua"
)

const (
	maxCaptures = 32
	// NoMatch is what a Matcher returns in place of a position.
	NoMatch = -1
	// The lengths of a capture that has no text.
	unfinished   = -1
	positionOnly = -2
)

type capture struct{ start, length int32 }

// Matcher matches one pattern against one subject.
type Matcher struct {
	l                *lua.State
	subject, pattern string
	captured         int
	captures         [maxCaptures]capture
}

// New returns a Matcher. In Lua 5.1 a zero byte ends a pattern. The caller
// deals with a leading ^.
func New(l *lua.State, subject, pattern string) Matcher {
	l.Spend(8 + len(pattern)/8)
	pattern, _, _ = strings.Cut(pattern, "\x00")
	return Matcher{l: l, subject: subject, pattern: pattern}
}

// IsPlain tells whether pattern has no special characters.
func IsPlain(l *lua.State, pattern string) bool {
	l.Spend(len(pattern))
	i := strings.IndexAny(pattern, "^$*+?.([%-\x00")
	return i < 0 || pattern[i] == 0
}

// IndexPlain is strings.Index, at a price that no input can outrun.
func IndexPlain(l *lua.State, subject, wanted string) int {
	if wanted == "" {
		return 0
	}
	for s, last := 0, len(subject)-len(wanted); s <= last; s++ {
		skipped := strings.IndexByte(subject[s:last+1], wanted[0])
		if skipped < 0 {
			l.Scan(last - s)
			break
		}
		l.Spend(3)
		l.Scan(skipped + len(wanted))
		if s += skipped; strings.HasPrefix(subject[s:], wanted) {
			return s
		}
	}
	return NoMatch
}

// MatchAt returns where a match that starts at s ends, or NoMatch.
func (m *Matcher) MatchAt(s int) int {
	m.captured = 0
	return m.attempt(s, 0)
}

// Search returns the bounds of the first match that starts at s or later.
func (m *Matcher) Search(s int) (start, end int) {
	for ; s <= len(m.subject); s++ {
		if end := m.MatchAt(s); end != NoMatch {
			return s, end
		}
	}
	return NoMatch, NoMatch
}

// Captures returns how many captures the last match has.
func (m *Matcher) Captures() int { return m.captured }

// Capture returns capture i, from 0, of the last match, whose bounds are given.
// In a pattern without captures, the whole match stands for the first.
func (m *Matcher) Capture(i, start, end int) lua.Value {
	if i >= m.captured {
		if i > 0 {
			m.l.Fail("invalid capture index")
		}
		return m.l.String(m.subject[start:end])
	}
	c := m.captures[i]
	switch c.length {
	case unfinished:
		m.l.Fail("unfinished capture")
	case positionOnly:
		return lua.Int(int(c.start) + 1)
	}
	return m.l.String(m.subject[c.start : c.start+c.length])
}

// attempt matches the pattern from p on against the subject from s on.
func (m *Matcher) attempt(s, p int) int {
	m.l.Spend(3)
	m.l.Descend()
	end := m.sequence(s, p)
	m.l.Ascend()
	return end
}

func (m *Matcher) sequence(s, p int) int {
	for s != NoMatch && p < len(m.pattern) {
		switch c, following := m.pattern[p], m.patternAt(p+1); {
		case c == '(' && following == ')':
			return m.openCapture(s, p+2, positionOnly)
		case c == '(':
			return m.openCapture(s, p+1, unfinished)
		case c == ')':
			return m.closeCapture(s, p+1)
		case c == '$' && following == 0:
			if s < len(m.subject) {
				return NoMatch
			}
			return s
		case c == '%' && following == 'b':
			s, p = m.balanced(s, m.patternAt(p+2), m.patternAt(p+3)), p+4
			continue
		case c == '%' && following == 'f':
			s, p = m.frontier(s, p+2)
			continue
		case c == '%' && following-'0' < 10:
			s, p = m.repeatedCapture(s, int(following)-'1'), p+2
			continue
		}
		item := m.item(p)
		p += len(item)
		switch m.patternAt(p) {
		case '*':
			return m.longest(item, s, s, p+1)
		case '+':
			return m.longest(item, s, s+1, p+1)
		case '-':
			return m.shortest(item, s, p+1)
		case '?':
			if p++; m.accepts(item, s) {
				if end := m.attempt(s+1, p); end != NoMatch {
					return end
				}
			}
		default:
			if !m.accepts(item, s) {
				return NoMatch
			}
			s++
		}
	}
	return s
}

// patternAt returns the pattern's byte at p, or 0 past its end.
func (m *Matcher) patternAt(p int) byte {
	if p < len(m.pattern) {
		return m.pattern[p]
	}
	return 0
}

// longest repeats item from s on, at least up to least, as far as lets the
// pattern match from p on.
func (m *Matcher) longest(item string, s, least, p int) int {
	for m.accepts(item, s) {
		s++
	}
	for ; s >= least; s-- {
		if end := m.attempt(s, p); end != NoMatch {
			return end
		}
	}
	return NoMatch
}

func (m *Matcher) shortest(item string, s, p int) int {
	for ; ; s++ {
		if end := m.attempt(s, p); end != NoMatch || !m.accepts(item, s) {
			return end
		}
	}
}

func (m *Matcher) openCapture(s, p int, length int32) int {
	if m.captured == maxCaptures {
		m.l.Fail("too many captures")
	}
	m.captures[m.captured] = capture{int32(s), length}
	m.captured++
	end := m.attempt(s, p)
	if end == NoMatch {
		m.captured--
	}
	return end
}

func (m *Matcher) closeCapture(s, p int) int {
	i := m.captured - 1
	for i >= 0 && m.captures[i].length != unfinished {
		i--
	}
	if i < 0 {
		m.l.Fail("invalid pattern capture")
	}
	m.l.Spend(m.captured - i)
	m.captures[i].length = int32(s) - m.captures[i].start
	end := m.attempt(s, p)
	if end == NoMatch {
		m.captures[i].length = unfinished
	}
	return end
}

func (m *Matcher) repeatedCapture(s, i int) int {
	if i < 0 || i >= m.captured || m.captures[i].length == unfinished {
		m.l.Fail("invalid capture index")
	}
	c := m.captures[i]
	m.l.Spend(3)
	m.l.Scan(int(c.length))
	if c.length == positionOnly || !strings.HasPrefix(m.subject[s:], m.subject[c.start:c.start+c.length]) {
		return NoMatch
	}
	return s + int(c.length)
}

func (m *Matcher) balanced(s int, opener, closer byte) int {
	if opener == 0 || closer == 0 {
		m.l.Fail("unbalanced pattern")
	}
	if s == len(m.subject) || m.subject[s] != opener {
		return NoMatch
	}
	for open := 1; s+1 < len(m.subject); {
		m.l.Spend(1)
		switch s++; m.subject[s] {
		case closer:
			if open--; open == 0 {
				return s + 1
			}
		case opener:
			open++
		}
	}
	return NoMatch
}

// frontier matches %f and the set at p. It returns s or NoMatch, and where the
// pattern goes on.
func (m *Matcher) frontier(s, p int) (int, int) {
	if m.patternAt(p) != '[' {
		m.l.Fail("missing '[' after '%f' in pattern")
	}
	item := m.item(p)
	var before, after byte
	if s > 0 {
		before = m.subject[s-1]
	}
	if s < len(m.subject) {
		after = m.subject[s]
	}
	m.l.Spend(len(item))
	if inBrackets(before, item) || !inBrackets(after, item) {
		return NoMatch, p
	}
	return s, p + len(item)
}
