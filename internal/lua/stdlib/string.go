package stdlib

import (
	"strings"

	"github.com/raftlist/raftlist/internal/lua"
)

func installString(l *lua.State) {
	library := l.NewLibrary("string", lua.Funcs{
		"byte":    bytesOf,
		"char":    fromBytes,
		"dump":    dump,
		"find":    find,
		"format":  format,
		"gmatch":  matchAll,
		"gsub":    substitute,
		"len":     func(l *lua.State) int { return l.Return(lua.Int(len(l.StringArg(1)))) },
		"lower":   func(l *lua.State) int { return changeCase(l, 'A') },
		"match":   match,
		"rep":     func(l *lua.State) int { return l.Return(l.Repeat(l.StringArg(1), max(l.IntArg(2), 0))) },
		"reverse": reverse,
		"sub":     substring,
		"upper":   func(l *lua.State) int { return changeCase(l, 'a') },
	})
	alias(l, library, "gfind", "gmatch")
	l.RawSet(l.StringMetatable(), lua.Literal("__index"), library.Value())
}

// alias gives a function the name that it had in Lua 5.0 too.
func alias(l *lua.State, library *lua.Table, old, current string) {
	l.RawSet(library, lua.Literal(old), l.RawGet(library, lua.Literal(current)))
}

// cString returns as much of s as C sees of it.
func cString(s string) string {
	s, _, _ = strings.Cut(s, "\x00")
	return s
}

// absolute turns a position that may count from the end into one that does not.
func absolute(position int, s string) int {
	if position < 0 {
		return max(position+len(s)+1, 0)
	}
	return position
}

// between returns the part of s from one absolute position to another.
func between(s string, first, last int) string {
	if first, last = max(first, 1), min(last, len(s)); first > last {
		return ""
	}
	return s[first-1 : last]
}

func substring(l *lua.State) int {
	s := l.StringArg(1)
	return l.Return(l.String(between(s, absolute(l.IntArg(2), s), absolute(l.OptionalInt(3, -1), s))))
}

func bytesOf(l *lua.State) int {
	s := l.StringArg(1)
	first := absolute(l.OptionalInt(2, 1), s)
	part := between(s, first, absolute(l.OptionalInt(3, first), s))
	if len(part)+len(l.Args()) > lua.MaxValues {
		l.Fail("stack overflow (string slice too long)")
	}
	for i := range len(part) {
		l.Push(lua.Int(int(part[i])))
	}
	return len(part)
}

func fromBytes(l *lua.State) int {
	b := l.NewBuffer()
	for i := range len(l.Args()) {
		l.Spend(2)
		c := l.IntArg(i + 1)
		l.CheckArg(c >= 0 && c <= 255, i+1, "invalid value")
		b.AddByte(byte(c))
	}
	return l.Return(b.Finish())
}

// changeCase changes the 26 letters that begin with first.
func changeCase(l *lua.State, first byte) int {
	s, b := l.StringArg(1), l.NewBuffer()
	for i := range len(s) {
		if c := s[i]; c-first < 26 {
			b.AddByte(c ^ ('a' - 'A'))
		} else {
			b.AddByte(c)
		}
	}
	return l.Return(b.Finish())
}

func reverse(l *lua.State) int {
	s, b := l.StringArg(1), l.NewBuffer()
	for i := len(s) - 1; i >= 0; i-- {
		b.AddByte(s[i])
	}
	return l.Return(b.Finish())
}

// dump refuses every function, since nothing could load the result.
func dump(l *lua.State) int {
	l.FunctionArg(1)
	l.Fail("unable to dump given function")
	return 0
}
