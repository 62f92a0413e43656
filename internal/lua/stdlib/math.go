package stdlib

import (
	"math"

	"github.com/raftlist/raftlist/internal/lua"
	"github.com/raftlist/raftlist/internal/lua/fmath"
	"github.com/raftlist/raftlist/internal/lua/number"
)

const (
	radiansPerDegree = math.Pi / 180

	elementarySteps = 40
	largeAngleSteps = 2000
)

func installMath(l *lua.State, seed func() uint32) {
	var g generator
	l.OnReset(func() { g.seed(seed()) })
	library := l.NewLibrary("math", lua.Funcs{
		"abs":        unary(0, math.Abs),
		"acos":       unary(2*elementarySteps, fmath.Acos),
		"asin":       unary(2*elementarySteps, fmath.Asin),
		"atan":       unary(2*elementarySteps, fmath.Atan),
		"atan2":      binary(2*elementarySteps, fmath.Atan2),
		"ceil":       unary(0, math.Ceil),
		"cos":        periodic(fmath.Cos),
		"cosh":       unary(elementarySteps, fmath.Cosh),
		"deg":        unary(0, func(x float64) float64 { return x / radiansPerDegree }),
		"exp":        unary(elementarySteps, fmath.Exp),
		"floor":      unary(0, math.Floor),
		"fmod":       remainder,
		"frexp":      splitExponent,
		"ldexp":      func(l *lua.State) int { return l.Return(lua.Number(math.Ldexp(l.NumberArg(1), l.IntArg(2)))) },
		"log":        unary(elementarySteps, fmath.Log),
		"log10":      unary(elementarySteps, fmath.Log10),
		"max":        extreme(func(x, best float64) bool { return x > best }),
		"min":        extreme(func(x, best float64) bool { return x < best }),
		"modf":       splitFraction,
		"pow":        binary(elementarySteps, fmath.Pow),
		"rad":        unary(0, func(x float64) float64 { return x * radiansPerDegree }),
		"random":     g.random,
		"randomseed": g.randomSeed,
		"sin":        periodic(fmath.Sin),
		"sinh":       unary(elementarySteps, fmath.Sinh),
		"sqrt":       unary(0, math.Sqrt),
		"tan":        periodic(fmath.Tan),
		"tanh":       unary(elementarySteps, fmath.Tanh),
	})
	alias(l, library, "mod", "fmod")
	l.RawSet(library, lua.Literal("huge"), lua.Number(math.Inf(1)))
	l.RawSet(library, lua.Literal("pi"), lua.Number(math.Pi))
}

func unary(steps int, f func(float64) float64) lua.Native {
	return func(l *lua.State) int {
		l.Spend(steps)
		return l.Return(lua.Number(f(l.NumberArg(1))))
	}
}

func binary(steps int, f func(x, y float64) float64) lua.Native {
	return func(l *lua.State) int {
		l.Spend(steps)
		return l.Return(lua.Number(f(l.NumberArg(1), l.NumberArg(2))))
	}
}

func periodic(f func(float64) float64) lua.Native {
	return func(l *lua.State) int {
		x := l.NumberArg(1)
		if l.Spend(elementarySteps); math.Abs(x) >= fmath.LargeAngle {
			l.Spend(largeAngleSteps)
		}
		return l.Return(lua.Number(f(x)))
	}
}

func extreme(beats func(x, best float64) bool) lua.Native {
	return func(l *lua.State) int {
		best := l.NumberArg(1)
		l.Spend(2 * len(l.Args()))
		for i := 2; i <= len(l.Args()); i++ {
			if x := l.NumberArg(i); beats(x, best) {
				best = x
			}
		}
		return l.Return(lua.Number(best))
	}
}

func remainder(l *lua.State) int {
	x, y := l.NumberArg(1), l.NumberArg(2)
	if a, b := number.Int64(x), number.Int64(y); float64(a) == x && float64(b) == y && b != 0 {
		return l.Return(lua.Number(math.Copysign(float64(a%b), x)))
	}
	// math.Mod takes a round for each bit by which x exceeds y.
	_, xExponent := math.Frexp(x)
	_, yExponent := math.Frexp(y)
	l.Spend(8 * max(xExponent-yExponent, 1))
	return l.Return(lua.Number(math.Mod(x, y)))
}

func splitExponent(l *lua.State) int {
	fraction, exponent := math.Frexp(l.NumberArg(1))
	return l.Return(lua.Number(fraction), lua.Int(exponent))
}

func splitFraction(l *lua.State) int {
	x := l.NumberArg(1)
	whole, fraction := math.Modf(x)
	if math.IsInf(x, 0) {
		fraction = math.Copysign(0, x)
	}
	return l.Return(lua.Number(whole), lua.Number(fraction))
}

// generator is POSIX's rand48.
type generator struct{ state uint64 }

func (g *generator) seed(seed uint32) { g.state = uint64(seed)<<16 | 0x330e }

func (g *generator) randomSeed(l *lua.State) int {
	g.seed(uint32(number.Int64(l.NumberArg(1))))
	return 0
}

func (g *generator) random(l *lua.State) int {
	l.Spend(4)
	g.state = (g.state*0x5deece66d + 0xb) & (1<<48 - 1)
	r := float64(g.state>>17%math.MaxInt32) / math.MaxInt32
	low, args := 1, len(l.Args())
	switch args {
	case 0:
		return l.Return(lua.Number(r))
	case 1:
	case 2:
		low = l.IntArg(1)
	default:
		l.Fail("wrong number of arguments")
	}
	high := l.IntArg(args)
	l.CheckArg(low <= high, args, "interval is empty")
	return l.Return(lua.Number(math.Floor(r*(float64(high)-float64(low)+1)) + float64(low)))
}
