// Package fmath computes the elementary functions with the same result on
// every CPU, which package math does not promise.
//
// It works in about 70 bits or more and rounds once, so that nearly every
// result is the correctly rounded one, as in glibc. It uses only operations
// that IEEE 754 defines exactly. A product that feeds a sum is always either
// math.FMA or mul, since the compiler fuses the two on some CPUs only.
package fmath

import "math"

// wide is the sum of two floats, of which lo is too small to change hi.
type wide struct{ hi, lo float64 }

var (
	one    = wide{hi: 1}
	ln2    = wide{0x1.62e42fefa39efp-1, math.Ln2 - 0x1.62e42fefa39efp-1}
	log10e = wide{0x1.bcb7b1526e50ep-2, math.Log10E - 0x1.bcb7b1526e50ep-2}
	halfPi = wide{0x1.921fb54442d18p0, math.Pi/2 - 0x1.921fb54442d18p0}
)

// mul is a product that is rounded before anything is added to it.
func mul(a, b float64) float64 { return float64(a * b) }

// sum is exact.
func sum(a, b float64) wide {
	s := a + b
	fromB := s - a
	return wide{s, (a - (s - fromB)) + (b - fromB)}
}

// product is exact.
func product(a, b float64) wide {
	p := mul(a, b)
	return wide{p, math.FMA(a, b, -p)}
}

// normal makes a wide of hi and something no larger.
func normal(hi, lo float64) wide {
	s := hi + lo
	return wide{s, lo - (s - hi)}
}

func (a wide) neg() wide { return wide{-a.hi, -a.lo} }

func (a wide) add(b wide) wide {
	s := sum(a.hi, b.hi)
	return sum(s.hi, s.lo+(a.lo+b.lo))
}

func (a wide) plus(b float64) wide { return a.add(wide{hi: b}) }

func (a wide) mul(b wide) wide {
	p := product(a.hi, b.hi)
	return normal(p.hi, math.FMA(a.hi, b.lo, math.FMA(a.lo, b.hi, p.lo)))
}

func (a wide) times(b float64) wide { return a.mul(wide{hi: b}) }

func (a wide) div(b wide) wide {
	q := float64(a.hi / b.hi)
	rest := math.FMA(-q, b.lo, math.FMA(-q, b.hi, a.hi)+a.lo)
	return normal(q, float64(rest/b.hi))
}

func (a wide) sqrt() wide {
	if a.hi == 0 {
		return a
	}
	r := math.Sqrt(a.hi)
	return normal(r, (math.FMA(-r, r, a.hi)+a.lo)/mul(2, r))
}

// polynomial evaluates c[0] + c[1]x + c[2]x² and so on.
func polynomial(x float64, c ...float64) float64 {
	p := 0.0
	for i := len(c) - 1; i >= 0; i-- {
		p = math.FMA(p, x, c[i])
	}
	return p
}

// factorialSeries sums first, first·x/((k+1)…(k+stride)) and so on, where k
// grows by stride with each term. It is slow, and serves to fill tables.
func factorialSeries(first, x wide, k, stride int) wide {
	total, term := first, first
	for range 30 {
		term = term.mul(x)
		for range stride {
			k++
			term = term.div(wide{hi: float64(k)})
		}
		total = total.add(term)
	}
	return total
}

// oddSeries sums x + x·y/3 + x·y²/5 and so on, for a y of at most 0.2.
func oddSeries(x, y wide) wide {
	total, power := x, x
	for k := 3.0; k < 100; k += 2 {
		power = power.mul(y)
		total = total.add(power.div(wide{hi: k}))
	}
	return total
}
