// Package number converts Lua's numbers to and from text and integers, with
// the results that C gives on amd64 Linux, whatever the CPU.
package number

import (
	"math"
	"strconv"
)

// Precision is how many significant digits Lua prints.
const Precision = 14

// Append appends f as C's "%.*g" prints it. CPUs disagree about the sign of
// the NaN that 0/0 yields, so every NaN is printed as amd64 prints that one.
func Append(dst []byte, f float64, precision int) []byte {
	switch {
	case f != f:
		return append(dst, "-nan"...)
	case math.IsInf(f, 1):
		return append(dst, "inf"...)
	case math.IsInf(f, -1):
		return append(dst, "-inf"...)
	case precision >= Precision && f != 0 && math.Abs(f) < 1e14 && f == math.Trunc(f):
		return strconv.AppendInt(dst, int64(f), 10)
	}
	return strconv.AppendFloat(dst, f, 'g', precision, 64)
}

// Bits is math.Float64bits, with one pattern for every NaN.
func Bits(f float64) uint64 {
	if f != f {
		return 0xfff8 << 48
	}
	return math.Float64bits(f)
}

// Bits32 is Bits for f rounded to single precision.
func Bits32(f float64) uint32 {
	if f != f {
		return 0xffc0 << 16
	}
	return math.Float32bits(float32(f))
}

// Int64 truncates f. Go leaves the result for a NaN or a number out of range
// to the CPU; here it is always the least integer.
func Int64(f float64) int64 {
	if f >= -(1<<63) && f < 1<<63 {
		return int64(f)
	}
	return math.MinInt64
}

// Uint64 truncates f to an unsigned integer. Negative numbers wrap around.
func Uint64(f float64) uint64 {
	if f >= 1<<63 {
		return uint64(Int64(f-(1<<63))) ^ 1<<63
	}
	return uint64(Int64(f))
}
