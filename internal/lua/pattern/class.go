package pattern

// set is a set of bytes.
type set [256]bool

// classes gives the set that %a, %d and their kin stand for in C's locale,
// and nil for a byte that stands for itself after a %.
var classes = func() (all [256]*set) {
	for letter, ranges := range map[byte]string{
		'a': "azAZ", 'c': "\x00\x1f\x7f\x7f", 'd': "09", 'l': "az", 'p': "!/:@[`{~",
		's': "\t\r  ", 'u': "AZ", 'w': "azAZ09", 'x': "09afAF", 'z': "\x00\x00",
	} {
		var members, others set
		for ; ranges != ""; ranges = ranges[2:] {
			for c := ranges[0]; c <= ranges[1]; c++ {
				members[c] = true
			}
		}
		for c := range others {
			others[c] = !members[c]
		}
		all[letter], all[letter-'a'+'A'] = &members, &others
	}
	return all
}()

func inClass(c, class byte) bool {
	if members := classes[class]; members != nil {
		return members[c]
	}
	return c == class
}

// inBrackets tells whether c matches an item of the form [...].
func inBrackets(c byte, item string) bool {
	i, end, wanted := 1, len(item)-1, true
	if item[i] == '^' {
		i, wanted = 2, false
	}
	for ; i < end; i++ {
		switch {
		case item[i] == '%':
			if i++; inClass(c, item[i]) {
				return wanted
			}
		case item[i+1] == '-' && i+2 < end:
			if i += 2; item[i-2] <= c && c <= item[i] {
				return wanted
			}
		case item[i] == c:
			return wanted
		}
	}
	return !wanted
}

// item returns the item at p that matches a single byte.
func (m *Matcher) item(p int) string {
	rest := m.pattern[p:]
	switch rest[0] {
	case '%':
		if len(rest) == 1 {
			m.l.Fail("malformed pattern (ends with '%')")
		}
		return rest[:2]
	case '[':
		first := 1
		if len(rest) > 1 && rest[1] == '^' {
			first = 2
		}
		for i := first; i < len(rest); i++ {
			if rest[i] == ']' && i > first {
				m.l.Spend(i)
				return rest[:i+1]
			}
			if rest[i] == '%' {
				i++
			}
		}
		m.l.Spend(len(rest))
		m.l.Fail("malformed pattern (missing ']')")
	}
	return rest[:1]
}

// accepts tells whether the subject has a byte at s that matches item.
func (m *Matcher) accepts(item string, s int) bool {
	m.l.Spend(len(item))
	if s >= len(m.subject) {
		return false
	}
	switch c := m.subject[s]; item[0] {
	case '.':
		return true
	case '%':
		return inClass(c, item[1])
	case '[':
		return inBrackets(c, item)
	default:
		return c == item[0]
	}
}
