package double

import (
	"math"
	"math/big"
	"math/bits"
	"sync"
)

// Redis chooses digits by Loitsch's Grisu2. Those always read back as the same
// number, but now and then they are not the shortest or the closest that do, and
// so differ from the digits of strconv.

// A power is a power of ten, rounded to 64 bits: fraction × 2^shift.
type power struct {
	fraction uint64
	shift    int
}

// The powers are 10^firstPower and every powerStep-th after it.
const (
	firstPower = -348
	powerStep  = 8
	powerCount = 87
)

var powers = sync.OnceValue(func() *[powerCount]power {
	var table [powerCount]power
	for i := range table {
		n := int64(firstPower + i*powerStep)
		exact := new(big.Rat).SetInt(new(big.Int).Exp(big.NewInt(10), big.NewInt(max(n, -n)), nil))
		if n < 0 {
			exact.Inv(exact)
		}
		f := new(big.Float).SetPrec(64).SetRat(exact)
		table[i].shift = f.MantExp(nil) - 64
		table[i].fraction, _ = f.SetMantExp(f, -table[i].shift).Uint64()
	}
	return &table
})

// scaleFor returns a power of ten, 10^n, whose product with a 64-bit fraction ×
// 2^shift has from 32 to 60 bits after the point. Where two would do, the first
// guess decides, so it is the guess that Redis makes.
func scaleFor(shift int) (p power, n, pointBits int) {
	const log10Of2 = 0.30102999566398114
	for i := (int(float64(-(shift+powerCount))*log10Of2) - firstPower) / powerStep; ; {
		p = powers()[i]
		switch pointBits = -(shift + p.shift + 64); {
		case pointBits > 60:
			i++
		case pointBits < 32:
			i--
		default:
			return p, firstPower + i*powerStep, pointBits
		}
	}
}

// times returns the top 64 bits of the product, rounded.
func (p power) times(fraction uint64) uint64 {
	high, low := bits.Mul64(fraction, p.fraction)
	return high + low>>63
}

// neighbourhood returns a positive, finite f and the points half way to the
// numbers on either side, each to be multiplied by 2^shift.
func neighbourhood(f float64) (low, value, high uint64, shift int) {
	const implicit = 1 << 52
	raw := math.Float64bits(f)
	value, shift = raw%implicit, -1074
	if biased := int(raw / implicit); biased > 0 {
		value, shift = value+implicit, biased-1075
	}
	narrowBelow := value == implicit
	spare := bits.LeadingZeros64(value)
	value <<= spare
	half := uint64(1) << (spare - 1)
	if low = value - half; narrowBelow {
		low = value - half/2
	}
	return low, value, value + half, shift - spare
}

// decimal returns significand × 10^exponent for a positive, finite f.
func decimal(f float64) (significand uint64, exponent int) {
	low, value, high, shift := neighbourhood(f)
	p, n, pointBits := scaleFor(shift)
	high = p.times(high) - 1 // Each end gives up its error of rounding.
	width, excess := high-(p.times(low)+1), high-p.times(value)

	// Take digits of high until what is left of it lies within the interval.
	one := uint64(1) << pointBits
	whole, rest := high>>pointBits, high%one
	for place, unit := 9, uint64(1e9); place >= 0; place, unit = place-1, unit/10 {
		if left := whole%unit<<pointBits + rest; left <= width {
			return whole/unit - stepsDown(left, unit<<pointBits, width, excess), place - n
		}
	}
	for significand, exponent = whole, -n; ; {
		rest, width, excess = rest*10, width*10, excess*10
		significand, rest, exponent = significand*10+rest>>pointBits, rest%one, exponent-1
		if rest < width {
			return significand - stepsDown(rest, one, width, excess), exponent
		}
	}
}

// stepsDown says by how many units to lower digits that lie so far below the top
// of the interval, to come closest to the value, which is excess below it.
func stepsDown(below, unit, width, excess uint64) (steps uint64) {
	for below < excess && width-below >= unit && (below+unit < excess || excess-below > below+unit-excess) {
		steps, below = steps+1, below+unit
	}
	return steps
}
