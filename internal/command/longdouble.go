package command

import (
	"bytes"
	"math/big"
	"regexp"
)

// These are the limits of x86's long double, which Redis parses with strtold.
// Doing its arithmetic in software gives the same answer on every processor.
const (
	LongDoubleBits   = 64
	longDoubleMaxExp = 16384
	longDoubleMinExp = -16444
	longDoubleMaxLen = 5*1024 - 1
)

// The syntax is checked here because math/big also accepts Go's underscores and
// its binary and octal prefixes.
var (
	infinitySyntax = regexp.MustCompile(`^[+-]?(?i:inf|infinity)$`)
	finiteSyntax   = regexp.MustCompile(`^[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?` +
		`|0[xX](?:[[:xdigit:]]+\.?[[:xdigit:]]*|\.[[:xdigit:]]+)(?:[pP][+-]?\d+)?)$`)
	zeroSyntax = regexp.MustCompile(`^[+-]?(?:[0.]+(?:[eE]|$)|0[xX][0.]+(?:[pP]|$))`)
)

// ParseLongDouble reads a number as strtold does, but refuses NaN.
func ParseLongDouble(arg []byte) (*big.Float, bool) {
	f := new(big.Float).SetPrec(LongDoubleBits)
	switch {
	case len(arg) > longDoubleMaxLen:
		return nil, false
	case infinitySyntax.Match(arg):
		return f.SetInf(arg[0] == '-'), true
	case !finiteSyntax.Match(arg):
		return nil, false
	case zeroSyntax.Match(arg):
		return f, true
	}
	// From here on, zero is an underflow and infinity an overflow.
	if _, _, err := f.Parse(string(arg), 0); err != nil || f.IsInf() || f.Sign() == 0 {
		return nil, false
	}
	exp := f.MantExp(nil)
	return f, longDoubleMinExp <= exp && exp <= longDoubleMaxExp
}

// CountLongDouble adds to c.Steps for a number with this text, read or written.
func (c *Call) CountLongDouble(text []byte) {
	const stepsPerDigit = 40
	c.Steps += stepsPerDigit * int64(min(len(text), longDoubleMaxLen))
}

// AddLongDoubles returns the text of a sum, as INCRBYFLOAT stores it. It overwrites a.
func AddLongDoubles(a, b *big.Float) ([]byte, error) {
	if a.IsInf() || b.IsInf() || a.Add(a, b).MantExp(nil) > longDoubleMaxExp {
		return nil, errNotFinite
	}
	if a.MantExp(nil) < -LongDoubleBits {
		return []byte("0"), nil // Its thousands of digits would take milliseconds to round away.
	}
	text := bytes.TrimSuffix(bytes.TrimRight(a.Append(nil, 'f', 17), "0"), []byte("."))
	if string(text) == "-0" {
		text = text[1:]
	}
	return text, nil
}
