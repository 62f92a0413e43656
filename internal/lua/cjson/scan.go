package cjson

import (
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/raftlist/raftlist/internal/lua"
	"github.com/raftlist/raftlist/internal/lua/number"
)

type token uint8

const (
	tokOther token = iota
	tokObjectBegin
	tokObjectEnd
	tokArrayBegin
	tokArrayEnd
	tokColon
	tokComma
	tokEnd
	tokString
	tokNumber
	tokBoolean
	tokNull
)

var (
	tokenNames = [...]string{
		"", "T_OBJ_BEGIN", "T_OBJ_END", "T_ARR_BEGIN", "T_ARR_END", "T_COLON", "T_COMMA", "T_END",
		"T_STRING", "T_NUMBER", "T_BOOLEAN", "T_NULL",
	}
	punctuation = [256]token{
		'{': tokObjectBegin, '}': tokObjectEnd, '[': tokArrayBegin, ']': tokArrayEnd,
		':': tokColon, ',': tokComma, 0: tokEnd,
	}
)

// at returns the byte at i, or past the end 0, which ends the text anywhere.
func (d *decoder) at(i int) byte {
	if i < len(d.text) {
		return d.text[i]
	}
	return 0
}

// scan reads a token. An error says what was expected in its place.
func (d *decoder) scan(expected string) {
	d.l.Spend(4)
	c := d.at(d.pos)
	for ; c == ' ' || c == '\n' || c == '\t' || c == '\r'; c = d.at(d.pos) {
		d.l.Spend(1)
		d.pos++
	}
	d.start = d.pos
	switch d.token = punctuation[c]; {
	case d.token != tokOther:
		d.pos++
	case c == '"':
		d.token, d.value = tokString, d.scanString(expected)
	case c == '-' || c-'0' < 10:
		if d.decodeInvalid == off && isLenientNumber(d.text[d.pos:]) {
			d.fail(expected, "invalid number")
		}
		d.scanNumber(expected)
	case d.acceptWord("true", tokBoolean, lua.True):
	case d.acceptWord("false", tokBoolean, lua.False):
	case d.acceptWord("null", tokNull, lua.Null):
	case d.decodeInvalid == on && isLenientNumber(d.text[d.pos:]):
		d.scanNumber(expected)
	default:
		d.fail(expected, "invalid token")
	}
}

func (d *decoder) acceptWord(word string, t token, v lua.Value) bool {
	found := strings.HasPrefix(d.text[d.pos:], word)
	if found {
		d.token, d.value, d.pos = t, v, d.pos+len(word)
	}
	return found
}

// isLenientNumber tells whether s starts like a number that C reads and JSON
// forbids.
func isLenientNumber(s string) bool {
	if s[0] == '+' {
		return true
	}
	s = strings.TrimPrefix(s, "-")
	if len(s) > 1 && s[0] == '0' {
		return s[1]|0x20 == 'x' || s[1]-'0' < 10
	}
	return len(s) > 2 && (strings.EqualFold(s[:3], "inf") || strings.EqualFold(s[:3], "nan"))
}

func (d *decoder) scanNumber(expected string) {
	f, length := number.ParsePrefix(d.text[d.pos:])
	if length == 0 {
		d.fail(expected, "invalid number")
	}
	d.l.Spend(number.Steps(f, length))
	d.token, d.value, d.pos = tokNumber, lua.Number(f), d.pos+length
}

// plainRun reads up to the next byte that a string does not hold as it is.
func (d *decoder) plainRun() string {
	rest := d.text[d.pos:]
	n := 0
	for n < len(rest) && rest[n] != '"' && rest[n] != '\\' && rest[n] != 0 {
		n++
	}
	d.l.Spend(2 + n/3)
	d.pos += n
	return rest[:n]
}

func (d *decoder) scanString(expected string) lua.Value {
	defer func(start int) { d.start = start }(d.start) // an error points inside the string
	d.pos++
	run := d.plainRun()
	if d.at(d.pos) == '"' {
		d.pos++
		return d.l.String(run)
	}
	for out := d.l.NewBuffer(); ; run = d.plainRun() {
		out.Add(run)
		d.start = d.pos
		switch c, letter := d.at(d.pos), d.at(d.pos+1); {
		case c == '"':
			d.pos++
			return out.Finish()
		case c == 0:
			d.fail(expected, "unexpected end of string")
		case letter == 'u':
			r, ok := d.scanRune()
			if !ok {
				d.fail(expected, "invalid unicode escape code")
			}
			var encoded [utf8.UTFMax]byte
			out.AddBytes(utf8.AppendRune(encoded[:0], r)...)
		default:
			i := strings.IndexByte(escapeLetters, letter)
			if i < 0 {
				d.fail(expected, "invalid escape code")
			}
			out.AddByte(escaped[i])
			d.pos += 2
		}
	}
}

// scanRune reads one \u escape, or the two of a surrogate pair.
func (d *decoder) scanRune() (rune, bool) {
	r, ok := d.scanCodeUnit()
	if ok && utf16.IsSurrogate(r) {
		low, _ := d.scanCodeUnit()
		r = utf16.DecodeRune(r, low)
		return r, r != utf8.RuneError
	}
	return r, ok
}

func (d *decoder) scanCodeUnit() (rune, bool) {
	digits, ok := strings.CutPrefix(d.text[d.pos:], `\u`)
	if !ok || len(digits) < 4 {
		return 0, false
	}
	d.l.Spend(10)
	d.pos += len(`\u0000`)
	unit, err := strconv.ParseUint(digits[:4], 16, 16)
	return rune(unit), err == nil
}
