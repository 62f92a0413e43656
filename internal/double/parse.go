// Package double reads and prints floating-point numbers as Redis 7.2 does, with
// the same result on every processor.
package double

import (
	"bytes"
	"errors"
	"math"
	"strconv"
)

// Parse reads a score or a weight. It refuses NaN, white space, and a number too
// large or too small for a float64.
func Parse(text []byte) (float64, bool) {
	f, inRange, ok := parse(text)
	return f, ok && inRange
}

// ParseBound reads an end of a range of scores, for which Redis takes whatever
// C's strtod does. White space may come first, a NUL ends the number, nothing at
// all is 0, and a number out of range is 0 or infinite.
func ParseBound(text []byte) (float64, bool) {
	f, _, ok := parseLeniently(text)
	return f, ok
}

// ParseWeight reads what SORT orders by. It is [ParseBound], but refuses a number out of range.
func ParseWeight(text []byte) (float64, bool) {
	f, inRange, ok := parseLeniently(text)
	return f, ok && inRange
}

func parseLeniently(text []byte) (f float64, inRange, ok bool) {
	if text, _, _ = bytes.Cut(text, []byte{0}); len(text) == 0 {
		return 0, true, true
	}
	return parse(bytes.TrimLeft(text, " \t\n\v\f\r"))
}

// parse makes up for where Go's syntax is not C's: it has underscores, and
// demands an exponent of a hexadecimal number.
func parse(text []byte) (f float64, inRange, ok bool) {
	if bytes.IndexByte(text, '_') >= 0 {
		return 0, false, false
	}
	number, exponentMarks := string(text), "eE"
	if bytes.ContainsAny(text[:min(len(text), len("-0x"))], "xX") {
		if exponentMarks = "pP"; !bytes.ContainsAny(text, exponentMarks) {
			number += "p0"
		}
	}
	f, err := strconv.ParseFloat(number, 64)
	switch {
	case err != nil:
		return f, false, errors.Is(err, strconv.ErrRange)
	case f == 0:
		if mark := bytes.IndexAny(text, exponentMarks); mark >= 0 {
			text = text[:mark]
		}
		return f, len(bytes.Trim(text, "+-0.xX")) == 0, true
	}
	return f, true, !math.IsNaN(f)
}
