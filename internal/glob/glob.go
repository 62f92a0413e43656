// Package glob matches Redis's patterns, as KEYS and PSUBSCRIBE take them, with
// its reading of the malformed ones. path.Match differs there, and stops at slashes.
package glob

// A long pattern can take the product of its length and a text's. A Matcher has
// this many steps, and earns more with each byte of text, which is ample for any
// pattern written in earnest. The two decide what PDEL does when it is replayed.
const (
	initialSteps = 1 << 24
	stepsPerByte = 64
)

// A Matcher matches one pattern against many texts, in time linear in their length.
type Matcher struct {
	pattern []byte
	steps   int64
	earned  int64
}

// New returns a Matcher for pattern, which it does not copy.
func New(pattern []byte) *Matcher {
	return &Matcher{pattern: pattern, steps: initialSteps, earned: initialSteps}
}

// Match is for a single text. It reports false if it gives up.
func Match(pattern, text []byte) bool { return New(pattern).Match(text) }

// GaveUp reports whether m ran out of steps. It has matched nothing since.
func (m *Matcher) GaveUp() bool { return m.steps < 0 }

// Steps returns how many m has taken.
func (m *Matcher) Steps() int64 { return m.earned - m.steps }

// Match reports whether the pattern matches all of text.
func (m *Matcher) Match(text []byte) bool {
	if m.GaveUp() {
		return false
	}
	earned := stepsPerByte * int64(len(text)+1)
	m.steps, m.earned = m.steps+earned, m.earned+earned
	pattern := m.pattern
	if len(text) == 0 {
		// As in Redis's KEYS, one star matches the empty name and two do not.
		return len(pattern) == 0 || string(pattern) == "*"
	}
	// Only the latest star is ever given more text: whatever an earlier one
	// could gain by it, this one can too.
	var afterStar, starEnd []byte
	starred := false
	for len(text) > 0 {
		if m.steps--; m.GaveUp() {
			return false
		}
		if len(pattern) > 0 && pattern[0] == '*' {
			if pattern = pattern[1:]; len(pattern) == 0 {
				return true
			}
			starred, afterStar, starEnd = true, pattern, text
		} else if rest, ok := m.matchByte(pattern, text[0]); ok {
			pattern, text = rest, text[1:]
		} else if starred {
			starEnd = starEnd[1:]
			pattern, text = afterStar, starEnd
		} else {
			return false
		}
	}
	for len(pattern) > 0 && pattern[0] == '*' {
		pattern, m.steps = pattern[1:], m.steps-1
	}
	return len(pattern) == 0
}

// matchByte matches b against the pattern's first item, and returns the others.
func (m *Matcher) matchByte(pattern []byte, b byte) (rest []byte, ok bool) {
	switch {
	case len(pattern) == 0:
		return nil, false
	case pattern[0] == '?':
		return pattern[1:], true
	case pattern[0] == '[':
		rest, ok = matchClass(pattern[1:], b)
		m.steps -= int64(len(pattern) - len(rest))
		return rest, ok
	case pattern[0] == '\\' && len(pattern) > 1:
		return pattern[2:], pattern[1] == b
	}
	return pattern[1:], pattern[0] == b
}

// matchClass takes what follows a '['. A class that is never closed ends with the pattern.
func matchClass(class []byte, b byte) (rest []byte, ok bool) {
	negated := len(class) > 0 && class[0] == '^'
	if negated {
		class = class[1:]
	}
	for len(class) > 0 {
		switch {
		case class[0] == '\\' && len(class) > 1:
			ok, class = ok || class[1] == b, class[2:]
		case class[0] == ']':
			return class[1:], ok != negated
		case len(class) > 2 && class[1] == '-':
			ok, class = ok || min(class[0], class[2]) <= b && b <= max(class[0], class[2]), class[3:]
		default:
			ok, class = ok || class[0] == b, class[1:]
		}
	}
	return nil, ok != negated
}
