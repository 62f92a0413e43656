package command

import (
	"math"
	"math/big"
)

// ErrTimeoutNegative is the complaint about a timeout below 0, in any unit.
const ErrTimeoutNegative Error = "ERR timeout is negative"

const (
	errTimeoutSyntax Error = "ERR timeout is not a float or out of range"
	errTimeoutRange  Error = "ERR timeout is out of range"
)

// CheckTimeout refuses a blocking command's timeout that is malformed, or ends
// after the last moment that can be named.
func (c *Call) CheckTimeout(arg []byte) error {
	ms, err := ParseTimeout(arg)
	if err != nil {
		return err
	}
	return c.CheckTimeoutMs(ms)
}

// CheckTimeoutMs is [Call.CheckTimeout] for one that has been parsed.
func (c *Call) CheckTimeoutMs(ms int64) error {
	if ms > math.MaxInt64-max(c.NowMs, 0) {
		return errTimeoutRange
	}
	return nil
}

// ParseTimeout converts seconds to milliseconds, rounding up so that a tiny
// timeout does not turn into 0, which means for ever.
func ParseTimeout(arg []byte) (int64, error) {
	if ms, ok := parsePlainTimeout(arg); ok {
		return ms, nil
	}
	f, ok := ParseLongDouble(arg)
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
		return 0, ErrTimeoutNegative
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
