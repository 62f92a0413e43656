package double

import (
	"math"
	"testing"

	"pgregory.net/rapid"
)

func TestAppend(t *testing.T) {
	for want, f := range map[string]float64{
		"0": 0, "-0": math.Copysign(0, -1), "inf": math.Inf(1), "-inf": math.Inf(-1),
		"-17": -17, "0.1": 0.1, "3.14": 3.14, "0.30000000000000004": 0.30000000000000004,
		"1703198925.123456": 1703198925.123456, "1.7031989251234567e+9": 1703198925.1234567,
		"0.000001": 1e-6, "1e-7": 1e-7, "0.0012345678": 0.0012345678, "1.2345678e-4": 0.00012345678,
		"4611686018427387904": 1 << 62, "9223372036854776000": 1 << 63, "1e+19": 1e19,
		"1.7976931348623157e+308": math.MaxFloat64, "5e-324": math.SmallestNonzeroFloat64,
		"99999999999999990000000": 1e23, // Grisu2 misses the shortest digits here.
	} {
		if got := Append(nil, f); string(got) != want {
			t.Errorf("%g is printed as %s, want %s", f, got, want)
		}
	}
}

func TestTextReadsBack(t *testing.T) {
	anyBits := rapid.Map(rapid.Uint64(), func(n uint64) float64 { return math.Float64frombits(n * 0x9e3779b97f4a7c15) })
	rapid.Check(t, func(t *rapid.T) {
		for _, f := range rapid.SliceOfN(rapid.OneOf(rapid.Float64(), anyBits), 100, 100).Draw(t, "numbers") {
			text := Append(nil, f)
			if got, ok := Parse(text); len(text) > MaxLen || ok == math.IsNaN(f) || ok && got != f {
				t.Fatalf("%g is printed as %s, which reads as %g", f, text, got)
			}
		}
	})
}

func TestParse(t *testing.T) {
	no, inf := math.NaN(), math.Inf(1)
	for text, want := range map[string][2]float64{ // As a score, and as a bound.
		"1.5": {1.5, 1.5}, "+.5e1": {5, 5}, "5.": {5, 5}, "0e999999": {0, 0}, "5e-324": {5e-324, 5e-324},
		"-INF": {-inf, -inf}, "+infinity": {inf, inf}, "0x1e": {30, 30}, "-0X1.8p1": {-3, -3}, "0x0p-9999": {0, 0},
		"": {no, 0}, " 1": {no, 1}, "1\x00x": {no, 1}, "1e999": {no, inf}, "1e-999": {no, 0}, "0xep-9999": {no, 0},
		" ": {no, no}, "1 ": {no, no}, "nan": {no, no}, "1e": {no, no}, "0x": {no, no}, "0x1_0": {no, no}, "0b1": {no, no}, "infi": {no, no},
	} {
		for i, parse := range []func([]byte) (float64, bool){Parse, ParseBound} {
			if got, ok := parse([]byte(text)); ok == math.IsNaN(want[i]) || ok && got != want[i] {
				t.Errorf("parser %d reads %q as %g, %t; want %g", i, text, got, ok, want[i])
			}
		}
	}
}
