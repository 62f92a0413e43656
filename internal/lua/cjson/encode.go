package cjson

import (
	"fmt"
	"math"

	"github.com/raftlist/raftlist/internal/lua"
)

// escapes holds what is written for a byte of a string, unless it is the byte.
var escapes = func() (all [256]string) {
	for c := range 0x20 {
		all[c] = fmt.Sprintf(`\u%04x`, c)
	}
	all[0x7f] = `\u007f`
	for i, c := range []byte(escaped) {
		all[c] = `\` + escapeLetters[i:i+1]
	}
	return all
}()

// The bytes that have a short escape, and the letters of those escapes.
const (
	escaped       = "\"\\/\b\f\n\r\t"
	escapeLetters = `"\/bfnrt`
)

type encoder struct {
	*settings
	l   *lua.State
	out lua.Buffer
}

func (s *settings) encode(l *lua.State) int {
	l.CheckArg(len(l.Args()) == 1, 1, "expected 1 argument")
	e := encoder{settings: s, l: l, out: l.NewBuffer()}
	e.value(l.Arg(1), 0)
	return l.Return(e.out.Finish())
}

func (e *encoder) fail(t lua.Type, reason string) {
	e.l.Fail("Cannot serialise " + t.String() + ": " + reason)
}

func (e *encoder) value(v lua.Value, depth int) {
	e.l.Spend(4)
	switch v.Type() {
	case lua.TypeNil, lua.TypeUserdata:
		e.out.Add("null")
	case lua.TypeBoolean:
		if v.IsTrue() {
			e.out.Add("true")
		} else {
			e.out.Add("false")
		}
	case lua.TypeNumber:
		f, _ := v.AsNumber()
		e.number(f)
	case lua.TypeString:
		s, _ := v.AsString()
		e.string(s)
	case lua.TypeTable:
		e.table(v.AsTable(), depth+1)
	default:
		e.fail(v.Type(), "type not supported")
	}
}

func (e *encoder) number(f float64) {
	var digits [24]byte
	switch finite := math.Abs(f) <= math.MaxFloat64; {
	case !finite && e.encodeInvalid == off:
		e.fail(lua.TypeNumber, "must not be NaN or Inf")
	case !finite && e.encodeInvalid == asNull:
		e.out.Add("null")
	case f != f:
		e.out.Add("nan")
	default:
		e.out.AddBytes(e.l.AppendNumber(digits[:0], f, e.precision)...)
	}
}

func (e *encoder) string(s string) {
	e.l.Spend(len(s) / 3)
	e.out.AddByte('"')
	copied := 0
	for i := range len(s) {
		if escape := escapes[s[i]]; escape != "" {
			e.out.Add(s[copied:i])
			e.out.Add(escape)
			copied = i + 1
		}
	}
	e.out.Add(s[copied:])
	e.out.AddByte('"')
}

func (e *encoder) table(t *lua.Table, depth int) {
	if depth > e.encodeDepth {
		e.l.Fail(fmt.Sprintf("Cannot serialise, excessive nesting (%d)", depth))
	}
	e.l.Descend()
	if length := e.arrayLength(t); length > 0 {
		e.array(t, length, depth)
	} else {
		e.object(t, depth)
	}
	e.l.Ascend()
}

// arrayLength returns the highest key of t, or 0 if t is to be an object.
func (e *encoder) arrayLength(t *lua.Table) int {
	var highest, items float64
	for key := range e.l.Pairs(t) {
		e.l.Spend(2)
		f, ok := key.AsNumber()
		if !ok || f < 1 || f != math.Floor(f) {
			return 0
		}
		highest, items = max(highest, f), items+1
	}
	if highest > math.MaxInt32 {
		return 0
	}
	if e.sparseRatio > 0 && highest > items*float64(e.sparseRatio) && highest > float64(e.sparseSafe) {
		if e.convertSparse == off {
			e.fail(lua.TypeTable, "excessively sparse array")
		}
		return 0
	}
	return int(highest)
}

func (e *encoder) array(t *lua.Table, length, depth int) {
	separator := byte('[')
	for i := range length {
		e.out.AddByte(separator)
		e.value(e.l.Item(t, i+1), depth)
		separator = ','
	}
	e.out.AddByte(']')
}

func (e *encoder) object(t *lua.Table, depth int) {
	e.out.AddByte('{')
	first := true
	for key, value := range e.l.Pairs(t) {
		if !first {
			e.out.AddByte(',')
		}
		first = false
		if s, ok := key.AsString(); ok {
			e.string(s)
		} else if f, ok := key.AsNumber(); ok {
			e.out.AddByte('"')
			e.number(f)
			e.out.AddByte('"')
		} else {
			e.fail(key.Type(), "table key must be a number or string")
		}
		e.out.AddByte(':')
		e.value(value, depth)
	}
	e.out.AddByte('}')
}
