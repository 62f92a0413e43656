package double

import (
	"math"
	"strconv"
)

// MaxLen is the length of the longest text that Append gives.
const MaxLen = 25

// Append appends the text of f, which Parse reads back exactly unless it is NaN.
func Append(dst []byte, f float64) []byte {
	if math.IsNaN(f) {
		return append(dst, "nan"...)
	}
	if math.Signbit(f) {
		dst, f = append(dst, '-'), -f
	}
	switch {
	case math.IsInf(f, 1):
		return append(dst, "inf"...)
	case f <= 1<<62 && f == math.Trunc(f):
		return strconv.AppendInt(dst, int64(f), 10)
	}
	significand, exponent := decimal(f)
	return layOut(dst, strconv.AppendUint(make([]byte, 0, 20), significand, 10), exponent)
}

// layOut appends digits × 10^exponent, in scientific notation where Redis uses it.
func layOut(dst, digits []byte, exponent int) []byte {
	const zeros = "0000000"
	point := len(digits) + exponent // How many digits stand before the decimal point.
	scale := max(point-1, 1-point)
	switch plain := exponent < 0 && (exponent > -7 || scale < 4); {
	case 0 <= exponent && exponent <= len(zeros):
		return append(append(dst, digits...), zeros[:exponent]...)
	case plain && point > 0:
		return append(append(append(dst, digits[:point]...), '.'), digits[point:]...)
	case plain:
		return append(append(append(dst, "0."...), zeros[:-point]...), digits...)
	}
	if dst = append(dst, digits[0]); len(digits) > 1 {
		dst = append(append(dst, '.'), digits[1:]...)
	}
	if dst = append(dst, 'e'); point > 0 {
		dst = append(dst, '+')
	}
	return strconv.AppendInt(dst, int64(point-1), 10)
}
