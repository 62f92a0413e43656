package number

import (
	"math"
	"strconv"
	"strings"
)

const space = " \t\n\v\f\r"

// Parse converts a string as Lua does: it must hold one number, with nothing
// but white space around it. As in C, a zero byte ends the string.
func Parse(s string) (float64, bool) {
	s, _, _ = strings.Cut(s, "\x00")
	s = strings.Trim(s, space)
	f, n := ParsePrefix(s)
	return f, n > 0 && n == len(s)
}

// ParsePrefix reads the longest number at the start of s, in any form that
// C's strtod accepts, and returns it with its length, or with 0 if s starts
// with none.
func ParsePrefix(s string) (f float64, length int) {
	start := skipSign(s, 0)
	f, length = parseUnsigned(s[start:])
	if length == 0 {
		return 0, 0
	}
	if s[0] == '-' {
		f = -f
	}
	return f, start + length
}

// Steps is the cost of having parsed f from length bytes. Long numbers, and
// those far from 1, may need arithmetic on hundreds of digits.
func Steps(f float64, length int) int {
	steps := 10 + length
	if length > 20 {
		steps += 8 * min(length, 1000)
	}
	if _, exponent := math.Frexp(f); exponent > 200 || exponent < -200 {
		return steps + 8*max(exponent, -exponent)
	}
	if (f == 0 || math.IsInf(f, 0)) && length > 4 {
		return steps + 8000
	}
	return steps
}

func parseUnsigned(s string) (float64, int) {
	whole, n := int64(0), 0
	for ; n < len(s) && n < 15 && isDecimal(s[n]); n++ {
		whole = whole*10 + int64(s[n]-'0')
	}
	if n > 0 && (n == len(s) || strings.IndexByte("0123456789.eExX", s[n]) < 0) {
		return float64(whole), n
	}
	switch {
	case hasPrefixFold(s, "infinity"):
		return math.Inf(1), len("infinity")
	case hasPrefixFold(s, "inf"):
		return math.Inf(1), len("inf")
	case hasPrefixFold(s, "nan"):
		return math.NaN(), len("nan")
	case hasPrefixFold(s, "0x"):
		end := skipMantissa(s, 2, isHex)
		if end == 2 {
			return 0, 1
		}
		if n = skipExponent(s, end, 'p'); n > end {
			return convert(s[:n]), n
		}
		return convert(s[:end] + "p0"), end
	}
	if n = skipMantissa(s, 0, isDecimal); n == 0 {
		return 0, 0
	}
	n = skipExponent(s, n, 'e')
	return convert(s[:n]), n
}

// convert is given only well-formed numbers. The one error left is overflow,
// for which the infinity that comes with it is the right answer.
func convert(s string) float64 {
	f, _ := strconv.ParseFloat(s, 64)
	return f
}

func skipSign(s string, i int) int {
	if i < len(s) && (s[i] == '-' || s[i] == '+') {
		return i + 1
	}
	return i
}

func skipDigits(s string, i int, isDigit func(byte) bool) int {
	for i < len(s) && isDigit(s[i]) {
		i++
	}
	return i
}

func skipMantissa(s string, start int, isDigit func(byte) bool) int {
	end := skipDigits(s, start, isDigit)
	if end < len(s) && s[end] == '.' {
		if afterPoint := skipDigits(s, end+1, isDigit); afterPoint > start+1 {
			return afterPoint
		}
	}
	return end
}

func skipExponent(s string, start int, letter byte) int {
	if start < len(s) && s[start]|0x20 == letter {
		digits := skipSign(s, start+1)
		if end := skipDigits(s, digits, isDecimal); end > digits {
			return end
		}
	}
	return start
}

func hasPrefixFold(s, prefix string) bool {
	return len(s) >= len(prefix) && strings.EqualFold(s[:len(prefix)], prefix)
}

func isDecimal(c byte) bool { return c-'0' < 10 }
func isHex(c byte) bool     { return isDecimal(c) || (c|0x20)-'a' < 6 }

// ParseInBase converts a whole number in a base from 2 to 36, as C's strtoul
// does: a negative one wraps around, and one that is too large saturates.
func ParseInBase(s string, base int) (float64, bool) {
	s, _, _ = strings.Cut(s, "\x00")
	s = strings.Trim(s, space)
	digits := s[skipSign(s, 0):]
	if base == 16 && hasPrefixFold(digits, "0x") {
		digits = digits[2:]
	}
	isDigit := func(c byte) bool {
		return int(c-'0') < min(base, 10) || int((c|0x20)-'a') < base-10
	}
	if digits == "" || skipDigits(digits, 0, isDigit) < len(digits) {
		return 0, false
	}
	n, overflow := strconv.ParseUint(digits, base, 64)
	if overflow == nil && s[0] == '-' {
		n = -n
	}
	return float64(n), true
}
