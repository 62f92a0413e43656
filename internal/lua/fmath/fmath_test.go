package fmath

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestResultsAreCloseToThoseOfPackageMath(t *testing.T) {
	const tolerance = 1e-13 // Package math is the less exact of the two.
	dice := rand.New(rand.NewPCG(1, 2))
	inputs := []float64{0, math.Copysign(0, -1), 1, -1, 0.5, 710, -800, math.Inf(1), math.Inf(-1), math.NaN()}
	for range 2000 {
		inputs = append(inputs, math.Ldexp(dice.Float64()-0.5, dice.IntN(20)-12))
	}
	for name, f := range map[string][2]func(float64) float64{
		"Exp": {Exp, math.Exp}, "Log": {Log, math.Log}, "Log10": {Log10, math.Log10},
		"Sin": {Sin, math.Sin}, "Cos": {Cos, math.Cos}, "Tan": {Tan, math.Tan},
		"Asin": {Asin, math.Asin}, "Acos": {Acos, math.Acos}, "Atan": {Atan, math.Atan}, "Tanh": {Tanh, math.Tanh},
		"Sinh": {func(x float64) float64 { return Sinh(x / 2) }, func(x float64) float64 { return math.Sinh(x / 2) }},
		"Pow":  {func(x float64) float64 { return Pow(x, 2.5) }, func(x float64) float64 { return math.Pow(x, 2.5) }},
	} {
		for _, x := range inputs {
			got, want := f[0](x), f[1](x)
			if got != want && math.IsNaN(got) != math.IsNaN(want) || math.Abs(got-want) > tolerance*max(math.Abs(want), 1) {
				t.Errorf("%s(%v) = %v, want %v", name, x, got, want)
			}
		}
	}
}

func TestWholePowersAreExact(t *testing.T) {
	for base := 2.0; base < 40; base++ {
		for n, want := 0.0, 1.0; want < 1<<53; n, want = n+1, want*base {
			if got := Pow(base, n); got != want {
				t.Errorf("Pow(%v, %v) = %v", base, n, got)
			}
		}
	}
}
