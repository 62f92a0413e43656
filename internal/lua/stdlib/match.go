package stdlib

import (
	"strings"

	"github.com/raftlist/raftlist/internal/lua"
	"github.com/raftlist/raftlist/internal/lua/pattern"
)

// searchArgs returns the arguments that find and match share.
func searchArgs(l *lua.State) (subject, wanted string, from int) {
	subject, wanted = l.StringArg(1), l.StringArg(2)
	return subject, wanted, min(max(absolute(l.OptionalInt(3, 1), subject)-1, 0), len(subject))
}

func search(m *pattern.Matcher, from int, anchored bool) (start, end int) {
	if anchored {
		return from, m.MatchAt(from)
	}
	return m.Search(from)
}

func pushCaptures(l *lua.State, m *pattern.Matcher, count, start, end int) int {
	for i := range count {
		l.Push(m.Capture(i, start, end))
	}
	return count
}

func find(l *lua.State) int {
	subject, wanted, from := searchArgs(l)
	if l.Arg(4).IsTrue() || pattern.IsPlain(l, wanted) {
		i := pattern.IndexPlain(l, subject[from:], wanted)
		if i == pattern.NoMatch {
			return l.Return(lua.Nil)
		}
		return l.Return(lua.Int(from+i+1), lua.Int(from+i+len(wanted)))
	}
	wanted, anchored := strings.CutPrefix(wanted, "^")
	m := pattern.New(l, subject, wanted)
	start, end := search(&m, from, anchored)
	if end == pattern.NoMatch {
		return l.Return(lua.Nil)
	}
	return l.Return(lua.Int(start+1), lua.Int(end)) + pushCaptures(l, &m, m.Captures(), start, end)
}

func match(l *lua.State) int {
	subject, wanted, from := searchArgs(l)
	wanted, anchored := strings.CutPrefix(wanted, "^")
	m := pattern.New(l, subject, wanted)
	start, end := search(&m, from, anchored)
	if end == pattern.NoMatch {
		return l.Return(lua.Nil)
	}
	return pushCaptures(l, &m, max(m.Captures(), 1), start, end)
}

func matchAll(l *lua.State) int {
	subject, wanted, from := l.StringArg(1), l.StringArg(2), 0
	return l.Return(l.NewFunction(func(l *lua.State) int {
		m := pattern.New(l, subject, wanted)
		start, end := m.Search(from)
		if end == pattern.NoMatch {
			return 0
		}
		from = max(end, start+1)
		return pushCaptures(l, &m, max(m.Captures(), 1), start, end)
	}, l.Arg(1), l.Arg(2)))
}

// substitute is gsub.
func substitute(l *lua.State) int {
	subject := l.StringArg(1)
	wanted, anchored := strings.CutPrefix(l.StringArg(2), "^")
	limit := l.OptionalInt(4, len(subject)+1)
	if anchored {
		limit = min(limit, 1)
	}
	var template string
	kind := l.Arg(3).Type()
	if kind == lua.TypeString || kind == lua.TypeNumber {
		template, kind = l.StringArg(3), lua.TypeString
	}
	l.CheckArg(kind == lua.TypeString || kind == lua.TypeTable || kind == lua.TypeFunction, 3, "string/function/table expected")

	m, out := pattern.New(l, subject, wanted), l.NewBuffer()
	count, copied := 0, 0
	for from := 0; count < limit; count++ {
		start, end := search(&m, from, anchored)
		if end == pattern.NoMatch {
			break
		}
		out.Add(subject[copied:start])
		if kind == lua.TypeString {
			expand(&out, template, &m, subject, start, end)
		} else {
			out.Add(replacement(l, &m, subject, start, end))
		}
		from, copied = max(end, start+1), end
	}
	out.Add(subject[copied:])
	return l.Return(out.Finish(), lua.Int(count))
}

// expand appends a template in which %0 to %9 stand for parts of the match.
func expand(out *lua.Buffer, template string, m *pattern.Matcher, subject string, start, end int) {
	for {
		plain, rest, found := strings.Cut(template, "%")
		out.Add(plain)
		switch {
		case !found:
			return
		case rest == "":
			out.AddByte(0) // Lua 5.1 reads the end of its C string
			return
		case rest[0] == '0':
			out.Add(subject[start:end])
		case rest[0]-'0' < 10:
			out.AddText(m.Capture(int(rest[0]-'1'), start, end))
		default:
			out.AddByte(rest[0])
		}
		template = rest[1:]
	}
}

// replacement asks the table or the function that gsub was given.
func replacement(l *lua.State, m *pattern.Matcher, subject string, start, end int) string {
	var v lua.Value
	if source := l.Arg(3); source.AsTable() != nil {
		v = l.Index(source, m.Capture(0, start, end))
	} else {
		captures := make([]lua.Value, 0, 4)
		for i := range max(m.Captures(), 1) {
			captures = append(captures, m.Capture(i, start, end))
		}
		v = l.Call(source, captures...)
	}
	if !v.IsTrue() {
		return subject[start:end]
	}
	text, ok := l.ToString(v)
	if !ok {
		l.Fail("invalid replacement value (a " + v.Type().String() + ")")
	}
	s, _ := text.AsString()
	return s
}
