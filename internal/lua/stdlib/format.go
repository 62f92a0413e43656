package stdlib

import (
	"bytes"
	"math"
	"strconv"
	"strings"

	"github.com/raftlist/raftlist/internal/lua"
	"github.com/raftlist/raftlist/internal/lua/number"
)

// formatSteps is the price of formatting one value.
const formatSteps = 40

// directive is what follows a % in a format, as C's printf reads it.
type directive struct {
	flags     string
	width     int
	precision int // -1 if there is none
	verb      byte
}

func (d directive) has(flag byte) bool { return strings.IndexByte(d.flags, flag) >= 0 }

func format(l *lua.State) int {
	rest, out := l.StringArg(1), l.NewBuffer()
	for arg := 1; ; {
		plain, after, found := strings.Cut(rest, "%")
		if out.Add(plain); !found {
			return l.Return(out.Finish())
		}
		if rest, found = strings.CutPrefix(after, "%"); found {
			out.AddByte('%')
			continue
		}
		arg++
		l.CheckArg(arg <= len(l.Args()), arg, "no value")
		l.Spend(formatSteps)
		var d directive
		d, rest = parseDirective(l, rest)
		d.write(l, &out, arg)
	}
}

func parseDirective(l *lua.State, s string) (d directive, rest string) {
	flags := 0
	for ; flags < len(s) && strings.IndexByte("-+ #0", s[flags]) >= 0; flags++ {
		if flags == 5 {
			l.Fail("invalid format (repeated flags)")
		}
	}
	d.flags, d.precision = s[:flags], -1
	d.width, s = twoDigits(s[flags:])
	if after, ok := strings.CutPrefix(s, "."); ok {
		d.precision, s = twoDigits(after)
	}
	if s == "" {
		return d, ""
	}
	if d.verb = s[0]; d.verb-'0' < 10 {
		l.Fail("invalid format (width or precision too long)")
	}
	return d, s[1:]
}

func twoDigits(s string) (n int, rest string) {
	for i := 0; i < 2 && s != "" && s[0]-'0' < 10; i++ {
		n, s = n*10+int(s[0]-'0'), s[1:]
	}
	return n, s
}

func (d directive) write(l *lua.State, out *lua.Buffer, arg int) {
	switch d.verb {
	case 'c':
		d.writeChar(out, l.NumberArg(arg))
	case 'd', 'i':
		n := number.Int64(l.NumberArg(arg))
		d.writeInteger(out, d.sign(n < 0), uint64(max(n, -n)))
	case 'o', 'u', 'x', 'X':
		d.writeInteger(out, "", number.Uint64(l.NumberArg(arg)))
	case 'e', 'E', 'f', 'g', 'G':
		d.writeFloat(l, out, l.NumberArg(arg))
	case 'q':
		writeQuoted(out, l.StringArg(arg))
	case 's':
		s := l.StringArg(arg)
		if d.precision >= 0 {
			s = cString(s[:min(len(s), d.precision)])
		} else if len(s) < 100 { // Lua keeps a longer one from printf
			s = cString(s)
		}
		d.pad(out, "", s, false)
	default:
		l.Fail("invalid option '%" + cString(string([]byte{d.verb})) + "' to 'format'")
	}
}

func (d directive) sign(negative bool) string {
	switch {
	case negative:
		return "-"
	case d.has('+'):
		return "+"
	case d.has(' '):
		return " "
	}
	return ""
}

// pad writes prefix and body, padded to the width.
func (d directive) pad(out *lua.Buffer, prefix, body string, mayZero bool) {
	missing := max(d.width-len(prefix)-len(body), 0)
	switch {
	case d.has('-'):
		body += strings.Repeat(" ", missing)
	case d.has('0') && mayZero:
		prefix += strings.Repeat("0", missing)
	default:
		out.Add(strings.Repeat(" ", missing))
	}
	out.Add(prefix)
	out.Add(body)
}

func (d directive) writeChar(out *lua.Buffer, code float64) {
	switch n := number.Int64(code); {
	case n == int64(int32(n)) && byte(n) != 0:
		d.pad(out, "", string([]byte{byte(n)}), false)
	case !d.has('-'): // a zero byte ends what printf wrote
		out.Add(strings.Repeat(" ", max(d.width-1, 0)))
	}
}

func (d directive) writeInteger(out *lua.Buffer, prefix string, n uint64) {
	base := 10
	switch d.verb {
	case 'o':
		base = 8
	case 'x', 'X':
		if base = 16; d.has('#') && n != 0 {
			prefix = "0" + string(rune(d.verb))
		}
	}
	digits := strconv.FormatUint(n, base)
	if d.verb == 'X' {
		digits = strings.ToUpper(digits)
	}
	if n == 0 && d.precision == 0 {
		digits = ""
	}
	digits = strings.Repeat("0", max(d.precision-len(digits), 0)) + digits
	if d.verb == 'o' && d.has('#') && !strings.HasPrefix(digits, "0") {
		prefix = "0"
	}
	d.pad(out, prefix, digits, d.precision < 0)
}

func (d directive) writeFloat(l *lua.State, out *lua.Buffer, f float64) {
	var room [64]byte
	var body []byte
	finite := math.Abs(f) <= math.MaxFloat64
	switch {
	case finite:
		// Many digits need arithmetic on all of the exact value.
		_, exponent := math.Frexp(f)
		l.Spend(formatSteps + 4*max(d.precision, 0) + 8*max(exponent, -exponent))
		body = d.appendFloat(room[:0], math.Abs(f))
	case f != f:
		body = append(room[:0], "nan"...)
	default:
		body = append(room[:0], "inf"...)
	}
	if d.verb == 'E' || d.verb == 'G' {
		body = bytes.ToUpper(body)
	}
	d.pad(out, d.sign(number.Bits(f)>>63 != 0), string(body), finite)
}

func (d directive) appendFloat(dst []byte, f float64) []byte {
	verb, precision := d.verb|0x20, d.precision
	if precision < 0 {
		precision = 6
	}
	if verb == 'g' {
		precision = max(precision, 1)
	}
	if !d.has('#') {
		return strconv.AppendFloat(dst, f, verb, precision, 64)
	}
	if verb == 'g' { // with its trailing zeros
		_, written, _ := strings.Cut(strconv.FormatFloat(f, 'e', precision-1, 64), "e")
		verb, precision = 'e', precision-1
		if exponent, _ := strconv.Atoi(written); exponent >= -4 && exponent <= precision {
			verb, precision = 'f', precision-exponent
		}
	}
	text := strconv.FormatFloat(f, verb, precision, 64)
	if precision > 0 {
		return append(dst, text...)
	}
	if verb == 'e' {
		return append(dst, text[:1]+"."+text[1:]...)
	}
	return append(dst, text+"."...)
}

func writeQuoted(out *lua.Buffer, s string) {
	out.AddByte('"')
	for i := range len(s) {
		switch c := s[i]; c {
		case '"', '\\', '\n':
			out.AddBytes('\\', c)
		case '\r':
			out.Add(`\r`)
		case 0:
			out.Add(`\000`)
		default:
			out.AddByte(c)
		}
	}
	out.AddByte('"')
}
