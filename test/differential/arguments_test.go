package differential

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// A request is a command's name and arguments. It is also any stretch of one.
type request []string

// String quotes the request and shortens its large arguments.
func (r request) String() string {
	words := make([]string, len(r))
	for i, word := range r {
		words[i] = abridge(word, 40)
	}
	return strings.Join(words, " ")
}

func (r request) encode() string { return tc.Array(r...) }

func (r request) is(name string) bool { return strings.EqualFold(r[0], name) }

func abridge(s string, limit int) string {
	if len(s) <= limit {
		return strconv.Quote(s)
	}
	return strconv.Quote(s[:limit]) + "...(" + strconv.Itoa(len(s)) + " bytes)"
}

// dice is the only source of randomness, so that a seed replays a whole run.
type dice struct{ *rand.Rand }

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

func (d dice) pick(choices ...string) string { return choices[d.IntN(len(choices))] }

func (d dice) noise(n int) string {
	b := make([]byte, n)
	for i := range b {
		b[i] = byte(d.Uint32())
	}
	return string(b)
}

// anyCase returns an upper-case word in upper, lower or mixed case.
func (d dice) anyCase(word string) string {
	mask := []uint64{0, ^uint64(0), d.Uint64()}[d.IntN(3)]
	b := []byte(word)
	for i, c := range b {
		if 'A' <= c && c <= 'Z' && mask>>(i%64)&1 == 1 {
			b[i] += 'a' - 'A'
		}
	}
	return string(b)
}

// A grammar draws some arguments of a request.
type grammar func(dice) request

func inOrder(parts ...grammar) grammar {
	return func(d dice) (r request) {
		for _, part := range parts {
			r = append(r, part(d)...)
		}
		return r
	}
}

func either(choices ...grammar) grammar {
	return func(d dice) request { return choices[d.IntN(len(choices))](d) }
}

func repeated(least, most int, parts ...grammar) grammar {
	return func(d dice) request {
		return inOrder(slices.Repeat(parts, least+d.IntN(most-least+1))...)(d)
	}
}

func optional(parts ...grammar) grammar { return repeated(0, 1, parts...) }

// anyOptions draws options in any order, and sometimes the same one twice.
func anyOptions(options ...grammar) grammar { return repeated(0, len(options)+1, either(options...)) }

// rarely draws from rare once in n times, and otherwise from usual.
func rarely(n int, rare, usual grammar) grammar {
	return func(d dice) request {
		if d.oneIn(n) {
			return rare(d)
		}
		return usual(d)
	}
}

func literal(choices ...string) grammar {
	return func(d dice) request { return request{d.pick(choices...)} }
}

func keyword(choices ...string) grammar {
	return func(d dice) request { return request{d.anyCase(d.pick(choices...))} }
}

// between draws an integer from least to most, inclusive.
func between(least, most int) grammar {
	return func(d dice) request { return request{strconv.Itoa(least + d.IntN(most-least+1))} }
}

// counted puts the number of arguments in front of them, as LMPOP wants.
func counted(part grammar) grammar {
	return func(d dice) request {
		r := part(d)
		return append(rarely(12, anInteger, literal(strconv.Itoa(len(r))))(d), r...)
	}
}

func noiseOf(least, most int) grammar {
	return func(d dice) request { return request{d.noise(least + d.IntN(most-least+1))} }
}

// The keys are few so that commands meet each other's data. Each pool mostly
// holds one type, or nearly every reply would be WRONGTYPE.
var (
	listKeyPool    = []string{"q", "Q", "jobs", "", "\x00\xff\r\n", strings.Repeat("long key ", 40)}
	stringKeyPool  = []string{"s", "bits", "two words", "\xc3\x28"}
	counterKeyPool = []string{"n", "sum"}
)

const leastInteger = "-9223372036854775808"

var (
	anyKey     = literal(slices.Concat(listKeyPool, stringKeyPool, counterKeyPool, hashKeyPool, setKeyPool, zsetKeyPool, streamKeyPool)...)
	aListKey   = rarely(25, anyKey, literal(listKeyPool...))
	aStringKey = rarely(40, anyKey, literal(stringKeyPool...))

	// Few distinct elements give LREM, LPOS and LINSERT something to find.
	// Redis stores those that look like integers as integers.
	anElement = rarely(150, noiseOf(1000, 70_000), rarely(8, noiseOf(0, 300),
		literal("a", "a", "b", "c", "A", "", "0", "-0", "7", "07", "\x00", "a\r\nb", "$-1\r\n")))

	// Runs of equal bits are where BITPOS has its special rules.
	aBitmap grammar = func(d dice) request {
		var b strings.Builder
		for range d.IntN(4) {
			b.WriteString(strings.Repeat(d.pick("\x00", "\xff", d.noise(1)), 1+d.IntN(12)))
		}
		return request{b.String()}
	}

	notAnInteger = literal("", " ", "+1", "01", "-0", "-", "1 ", " 1", "1.0", "1e2", "0x1", "one", "1\x00",
		"9223372036854775808", "-9223372036854775809", "18446744073709551617", strings.Repeat("9", 30))
	anExtreme = literal("2147483647", "2147483648", "-2147483648", "-2147483649", "4294967296", "-4294967296",
		"1152921504606846976", "9223372036854775807", "-9223372036854775807", leastInteger)
	anOddInteger = either(notAnInteger, anExtreme)
	anInteger    = rarely(10, anOddInteger, rarely(5, between(-400, 400), between(-6, 6)))
	aCount       = rarely(5, anInteger, between(0, 4))

	aCounterKey = rarely(10, anyKey, literal(counterKeyPool...))
	aDatabase   = rarely(3, either(anOddInteger, between(-1, 16)), between(0, 1))
	aValue      = rarely(4, anElement, aBitmap)
	aFloat      = either(anInteger, literal("0.1", "-0.1", "1.5", "3.0e3", "1e-17", "-4e-18", "5e-18", ".5", "5.", "1e17", "1e30",
		"-1e30", "123456.789012345678901", "0x1.8p1", "1e4932", "-1e4932", "1e5000", "1e-5000", "inf", "-Infinity", "nan", "1e", "1_0"))

	aBit       = rarely(15, anInteger, between(0, 1))
	aBitOffset = rarely(10, anOddInteger, rarely(30, between(0, 200_000), between(-1, 300)))
	aBitIndex  = either(anInteger, between(-100, 100))
	aBitUnit   = keyword("BYTE", "BIT")
	anEnd      = keyword("LEFT", "RIGHT")

	// No timeout here lasts more than a few milliseconds.
	aTimeout = rarely(4,
		literal("", "-1", "-0.5", "-inf", "nan", "soon", " 1", "1 ", "1e", "0.0.1", "1_0", "1e5000", "1\x00"),
		literal("0.001", "0.0001", ".002", "+0.001", "1e-3", "2E-3", "00.001", "0x0.008", "0x1p-9"))

	// aStray is an argument that turns up where it does not belong.
	aStray = either(anyKey, anElement, anInteger, anEnd, aBitUnit, keyword("COUNT", "RANK", "BEFORE", "ASYNC"))
)
