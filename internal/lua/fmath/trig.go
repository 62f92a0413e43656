package fmath

import (
	"math"
	"math/big"
	"sync"
)

// LargeAngle is the size from which Sin, Cos and Tan take far longer.
const LargeAngle = 1 << 40

// sines holds the sine and the cosine of i/rows.
var sines = sync.OnceValue(func() (table *[rows][2]wide) {
	table = new([rows][2]wide)
	for i := range table {
		x := wide{hi: mul(float64(i), 1.0/rows)}
		step := x.mul(x).neg()
		table[i] = [2]wide{factorialSeries(x, step, 1, 2), factorialSeries(one, step, 0, 2)}
	}
	return table
})

// arctangents holds atan(i/rows), up to 1.
var arctangents = sync.OnceValue(func() (table *[rows + 1]wide) {
	table = new([rows + 1]wide)
	for i := range table {
		x := wide{hi: mul(float64(i), 1.0/rows)}
		half := x.div(x.mul(x).plus(1).sqrt().plus(1)) // the tangent of half the angle
		table[i] = oddSeries(half, half.mul(half).neg()).times(2)
	}
	return table
})

// fixedBits is enough fractional bits of π to reduce the largest float.
const fixedBits = 1280

// fixedHalfPi is π/2 times 2^fixedBits, by Machin's formula.
var fixedHalfPi = sync.OnceValue(func() *big.Int {
	scaledArccotangent := func(scale, n int64) *big.Int {
		total, power := new(big.Int), new(big.Int).Lsh(big.NewInt(scale), fixedBits)
		power.Quo(power, big.NewInt(n))
		for k := int64(1); power.Sign() != 0; k += 2 {
			total.Add(total, new(big.Int).Quo(power, big.NewInt(k)))
			power.Quo(power, big.NewInt(-n*n))
		}
		return total
	}
	return new(big.Int).Sub(scaledArccotangent(8, 5), scaledArccotangent(2, 239))
})

// reduce writes a finite x, not below 0, as a count of quarter turns and a
// rest of at most about π/4.
func reduce(x float64) (rest wide, quarters int) {
	if x >= LargeAngle {
		return reduceLarge(x)
	}
	const second = 0x1.1a62633145c07p-54
	const third = math.Pi/2 - 0x1.921fb54442d18p0 - second
	k := math.RoundToEven(mul(x, 2/math.Pi))
	rest = wide{hi: math.FMA(-k, halfPi.hi, x)}.add(product(-k, second))
	return rest.plus(mul(-k, third)), int(int64(k) & 3)
}

func reduceLarge(x float64) (wide, int) {
	fixed, _ := new(big.Float).SetMantExp(big.NewFloat(x), fixedBits).Int(nil)
	eighth := new(big.Int).Rsh(fixedHalfPi(), 1)
	turns, remainder := new(big.Int).QuoRem(fixed.Add(fixed, eighth), fixedHalfPi(), new(big.Int))
	rest := new(big.Float).SetInt(remainder.Sub(remainder, eighth))
	hi, _ := rest.SetMantExp(rest, -fixedBits).Float64()
	lo, _ := rest.Sub(rest, big.NewFloat(hi)).Float64()
	return wide{hi, lo}, int(turns.Bit(0) + 2*turns.Bit(1))
}

// sinCos is for an ordinary x.
func sinCos(x float64) (sin, cos wide) {
	rest, quarters := reduce(math.Abs(x))
	i := math.RoundToEven(mul(rest.hi, rows))
	row := sines()[int(math.Abs(i))]
	if i < 0 {
		row[0] = row[0].neg()
	}
	r := rest.plus(mul(i, -1.0/rows))
	square := mul(r.hi, r.hi)
	sinR := r.plus(mul(mul(r.hi, square), polynomial(square, -1.0/6, 1.0/120, -1.0/5040)))
	cosR := normal(1, mul(square, polynomial(square, -1.0/2, 1.0/24, -1.0/720)))
	sin, cos = row[0].mul(cosR).add(row[1].mul(sinR)), row[1].mul(cosR).add(row[0].mul(sinR).neg())
	for range quarters {
		sin, cos = cos, sin.neg()
	}
	if x < 0 {
		sin = sin.neg()
	}
	return sin, cos
}

// Sin returns the sine of x.
func Sin(x float64) float64 {
	if !isOrdinary(x) {
		return x * 0
	}
	sin, _ := sinCos(x)
	return sin.hi
}

// Cos returns the cosine of x.
func Cos(x float64) float64 {
	if !isOrdinary(x) {
		return 1 + mul(x, 0)
	}
	_, cos := sinCos(x)
	return cos.hi
}

// Tan returns the tangent of x.
func Tan(x float64) float64 {
	if !isOrdinary(x) {
		return x * 0
	}
	sin, cos := sinCos(x)
	return sin.div(cos).hi
}

// angle returns that of the point (x, y), where y is not below 0, and the
// larger coordinate is neither tiny nor huge.
func angle(y, x wide) wide {
	switch {
	case x.hi < 0:
		return halfPi.times(2).add(angle(y, x.neg()).neg())
	case y.hi > x.hi:
		return halfPi.add(angle(x, y).neg())
	}
	ratio := y.div(x)
	i := math.RoundToEven(mul(ratio.hi, rows))
	c := mul(i, 1.0/rows)
	t := ratio.plus(-c).div(ratio.times(c).plus(1))
	square := mul(t.hi, t.hi)
	tail := mul(mul(t.hi, square), polynomial(square, -1.0/3, 1.0/5, -1.0/7, 1.0/9))
	return arctangents()[int(i)].add(t.plus(tail))
}

// Atan2 returns the angle of the point (x, y).
func Atan2(y, x float64) float64 {
	if !isOrdinary(x) || !isOrdinary(y) {
		return math.Atan2(y, x) // special cases, which it looks up
	}
	_, e := math.Frexp(max(math.Abs(x), math.Abs(y)))
	return math.Copysign(angle(wide{hi: math.Ldexp(math.Abs(y), -e)}, wide{hi: math.Ldexp(x, -e)}).hi, y)
}

// Atan returns the arctangent of x.
func Atan(x float64) float64 { return Atan2(x, 1) }

// otherLeg returns the square root of 1 - x².
func otherLeg(x float64) wide { return sum(1, -x).mul(sum(1, x)).sqrt() }

// Asin returns the arcsine of x.
func Asin(x float64) float64 {
	if !(math.Abs(x) <= 1) {
		return math.NaN()
	}
	return math.Copysign(angle(wide{hi: math.Abs(x)}, otherLeg(x)).hi, x)
}

// Acos returns the arccosine of x.
func Acos(x float64) float64 {
	if !(math.Abs(x) <= 1) {
		return math.NaN()
	}
	return angle(otherLeg(x), wide{hi: x}).hi
}
