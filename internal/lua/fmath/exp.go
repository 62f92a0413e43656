package fmath

import (
	"math"
	"sync"
)

// The tables have a row for each 1/rows of their argument.
const rows = 128

// powersOfTwo holds 2^(i/rows).
var powersOfTwo = sync.OnceValue(func() (table *[rows]wide) {
	table = new([rows]wide)
	for i := range table {
		table[i] = factorialSeries(one, ln2.times(float64(i)/rows), 0, 1)
	}
	return table
})

// logarithms holds log(i/rows), from 0.75 to 1.5.
var logarithms = sync.OnceValue(func() (table *[2 * rows]wide) {
	table = new([2 * rows]wide)
	for i := rows * 3 / 4; i <= rows*3/2; i++ {
		s := wide{hi: float64(i - rows)}.div(wide{hi: float64(i + rows)})
		table[i] = oddSeries(s, s.mul(s)).times(2)
	}
	return table
})

// expMinusOne is for an r within ln2/rows of 0.
func expMinusOne(r wide) wide {
	tail := polynomial(r.hi, 1.0/2, 1.0/6, 1.0/24, 1.0/120, 1.0/720, 1.0/5040)
	return r.plus(mul(mul(r.hi, r.hi), tail))
}

// exp returns e^x as a number near 1 and a power of two, for |x| up to 1000.
func exp(x wide) (wide, int) {
	k := math.RoundToEven(mul(x.hi, rows/math.Ln2))
	r := x.add(ln2.times(mul(k, -1.0/rows)))
	row := powersOfTwo()[int(k)&(rows-1)]
	return row.add(row.mul(expMinusOne(r))), int(k) >> 7
}

// roundedExp returns e^x times 2^shift.
func roundedExp(x wide, shift int) float64 {
	switch {
	case x.hi != x.hi:
		return x.hi
	case x.hi > 1000:
		return math.Inf(1)
	case x.hi < -1000:
		return 0
	}
	m, e := exp(x)
	return math.Ldexp(m.hi, e+shift)
}

// log is for a finite x above 0.
func log(x float64) wide {
	m, e := math.Frexp(x)
	if m < 0.75 {
		m, e = mul(m, 2), e-1
	}
	i := math.RoundToEven(mul(m, rows))
	c := mul(i, 1.0/rows)
	s := wide{hi: m - c}.div(sum(m, c))
	square := mul(s.hi, s.hi)
	tail := mul(mul(s.hi, square), polynomial(square, 2.0/3, 2.0/5, 2.0/7, 2.0/9))
	return ln2.times(float64(e)).add(logarithms()[int(i)]).add(s.times(2).plus(tail))
}

func isOrdinary(x float64) bool { return x != 0 && math.Abs(x) <= math.MaxFloat64 }

// Exp returns e^x.
func Exp(x float64) float64 { return roundedExp(wide{hi: x}, 0) }

// Log returns the natural logarithm of x.
func Log(x float64) float64 { return scaledLog(x, one) }

// Log10 returns the decimal logarithm of x.
func Log10(x float64) float64 { return scaledLog(x, log10e) }

func scaledLog(x float64, scale wide) float64 {
	switch {
	case x == 0:
		return math.Inf(-1)
	case x < 0:
		return math.NaN()
	case !isOrdinary(x):
		return x
	}
	return log(x).mul(scale).hi
}

// Pow returns x^y.
func Pow(x, y float64) float64 {
	switch {
	case y == 2:
		return x * x
	case !isOrdinary(x) || !isOrdinary(y) || x == 1:
		return math.Pow(x, y) // special cases, which it looks up
	case x < 0 && y != math.Trunc(y):
		return math.NaN()
	case x < 0 && math.Trunc(mul(y, 0.5)) != mul(y, 0.5):
		return -Pow(-x, y)
	case x < 0:
		return Pow(-x, y)
	case x == 2 && y == math.Trunc(y) && math.Abs(y) < 2000:
		return math.Ldexp(1, int(y))
	}
	logarithm := log(x)
	if estimate := mul(logarithm.hi, y); math.Abs(estimate) > 1000 {
		return Exp(estimate)
	}
	return roundedExp(logarithm.times(y), 0)
}

// Beyond largeHyperbolic, e^-x is lost beside e^x.
const largeHyperbolic = 40

// sinhCosh is for an x from 0 to largeHyperbolic.
func sinhCosh(x float64) (sinh, cosh wide) {
	m, e := exp(wide{hi: x})
	up := m.times(math.Ldexp(0.5, e))
	down := wide{hi: 0.25}.div(up)
	if x < 1.0/rows {
		square := mul(x, x)
		return sum(x, mul(mul(x, square), polynomial(square, 1.0/6, 1.0/120, 1.0/5040))), up.add(down)
	}
	return up.add(down.neg()), up.add(down)
}

// Sinh returns the hyperbolic sine of x.
func Sinh(x float64) float64 {
	if !(math.Abs(x) < largeHyperbolic) {
		return math.Copysign(Cosh(x), x)
	}
	sinh, _ := sinhCosh(math.Abs(x))
	return math.Copysign(sinh.hi, x)
}

// Cosh returns the hyperbolic cosine of x.
func Cosh(x float64) float64 {
	if x = math.Abs(x); !(x < largeHyperbolic) {
		return roundedExp(wide{hi: x}, -1)
	}
	_, cosh := sinhCosh(x)
	return cosh.hi
}

// Tanh returns the hyperbolic tangent of x.
func Tanh(x float64) float64 {
	if x != x {
		return x
	}
	sinh, cosh := sinhCosh(min(math.Abs(x), largeHyperbolic))
	return math.Copysign(sinh.div(cosh).hi, x)
}
