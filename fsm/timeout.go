package fsm

import (
	"math"
	"math/big"
	"regexp"
)

const (
	errTimeoutSyntax   replyError = "ERR timeout is not a float or out of range"
	errTimeoutNegative replyError = "ERR timeout is negative"
	errTimeoutRange    replyError = "ERR timeout is out of range"
)

// parseTimeout converts seconds to milliseconds, rounding up so that a tiny
// timeout does not turn into 0, which means for ever.
func parseTimeout(arg []byte) (int64, error) {
	if ms, ok := parsePlainTimeout(arg); ok {
		return ms, nil
	}
	f, ok := parseLongDouble(arg)
	if !ok {
		return 0, errTimeoutSyntax
	}
	f.Mul(f, big.NewFloat(1000))
	if f.Cmp(new(big.Float).SetInt64(math.MaxInt64)) > 0 {
		return 0, errTimeoutRange
	}
	ms, _ := f.Int64()
	if f.Sign() > 0 && !f.IsInt() {
		ms++
	}
	if ms < 0 {
		return 0, errTimeoutNegative
	}
	return ms, nil
}

// parsePlainTimeout handles what clients send in practice, a few digits with at
// most one point, without allocating.
func parsePlainTimeout(arg []byte) (ms int64, ok bool) {
	const maxDigits = 15 // With the factor of 1000, this still fits an int64.
	if len(arg) > maxDigits {
		return 0, false
	}
	digits, divisor, afterPoint := int64(0), int64(1), false
	for _, b := range arg {
		switch {
		case b == '.' && !afterPoint:
			afterPoint = true
		case '0' <= b && b <= '9':
			digits, ok = digits*10+int64(b-'0'), true
			if afterPoint {
				divisor *= 10
			}
		default:
			return 0, false
		}
	}
	return (digits*1000 + divisor - 1) / divisor, ok
}

// These are the limits of x86's long double, which Redis parses with strtold.
// Doing its arithmetic in software gives the same answer on every processor.
const (
	longDoubleBits   = 64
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

func parseLongDouble(arg []byte) (*big.Float, bool) {
	f := new(big.Float).SetPrec(longDoubleBits)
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
