package cjson

import (
	"fmt"

	"github.com/raftlist/raftlist/internal/lua"
)

type decoder struct {
	*settings
	l    *lua.State
	text string
	pos  int

	// The token that was read last.
	token token
	start int
	value lua.Value // if it is a string, a number, a boolean or null
}

func (s *settings) decode(l *lua.State) int {
	l.CheckArg(len(l.Args()) == 1, 1, "expected 1 argument")
	d := decoder{settings: s, l: l, text: l.StringArg(1)}
	if len(d.text) >= 2 && (d.text[0] == 0 || d.text[1] == 0) {
		l.Fail("JSON parser does not support UTF-16 or UTF-32")
	}
	d.scan("value")
	v := d.parse(0)
	d.expect(tokEnd, "the end")
	return l.Return(v)
}

func (d *decoder) fail(expected, found string) {
	d.l.Fail(fmt.Sprintf("Expected %s but found %s at character %d", expected, found, d.start+1))
}

func (d *decoder) require(t token, expected string) {
	if d.token != t {
		d.fail(expected, tokenNames[d.token])
	}
}

func (d *decoder) expect(t token, expected string) {
	d.scan(expected)
	d.require(t, expected)
}

// parse returns the value that begins with the current token.
func (d *decoder) parse(depth int) lua.Value {
	switch d.token {
	case tokString, tokNumber, tokBoolean, tokNull:
		return d.value
	case tokObjectBegin, tokArrayBegin:
	default:
		d.fail("value", tokenNames[d.token])
	}
	if depth++; depth > d.decodeDepth {
		d.l.Fail(fmt.Sprintf("Found too many nested data structures (%d) at character %d", depth, d.pos))
	}
	d.l.Descend()
	var t *lua.Table
	if d.token == tokObjectBegin {
		t = d.object(depth)
	} else {
		t = d.array(depth)
	}
	d.l.Ascend()
	return t.Value()
}

func (d *decoder) array(depth int) *lua.Table {
	t := d.l.NewTable(0, 0)
	if d.scan("value"); d.token == tokArrayEnd {
		return t
	}
	for {
		d.l.Append(t, d.parse(depth))
		if !d.another(tokArrayEnd, "comma or array end") {
			return t
		}
		d.scan("value")
	}
}

func (d *decoder) object(depth int) *lua.Table {
	const key = "object key string"
	if d.scan(key); d.token == tokObjectEnd {
		return d.l.NewTable(0, 0)
	}
	t := d.l.NewTable(0, 4)
	for {
		d.require(tokString, key)
		name := d.value
		d.expect(tokColon, "colon")
		d.scan("value")
		d.l.RawSet(t, name, d.parse(depth))
		if !d.another(tokObjectEnd, "comma or object end") {
			return t
		}
		d.scan(key)
	}
}

// another reads what follows an element, and tells whether it is a comma.
func (d *decoder) another(end token, expected string) bool {
	if d.scan(expected); d.token == end {
		return false
	}
	d.require(tokComma, expected)
	return true
}
