package command

import (
	"errors"
	"strings"
	"testing"
)

func TestTimeoutsAreReadAsLongDoubles(t *testing.T) {
	for arg, want := range map[string]int64{
		"0": 0, "0.0": 0, "-0": 0, "0e99999999999": 0, "-0.0001": 0, "-0.001": 0,
		"0.0001": 1, "1e-4940": 1, "0.0011": 2, ".5": 500, "5.": 5000, "+1": 1000, "010": 10_000,
		"1E2": 100_000, "0x10": 16_000, "0x1p-2": 250, "0x0e": 14_000, "0.25000000000000000": 250,
		"999999999999999": 999_999_999_999_999_000, "9223372036854775": 9_223_372_036_854_775_000,
	} {
		if got, err := ParseTimeout([]byte(arg)); got != want || err != nil {
			t.Errorf("%q: got %d, %v; want %d", arg, got, err, want)
		}
	}
	for want, args := range map[Error][]string{
		ErrTimeoutNegative: {"-1", "-0.002", "-inf", "-1e100"},
		errTimeoutRange:    {"inf", "Infinity", "1e100", "1e4000", "9223372036854776"},
		errTimeoutSyntax: {
			"", ".", " 1", "1 ", "1\n", "1\x00", "1.2.3", "1e", "0x", "nan", "1_0", "0b1", "1p3",
			"1e5000", "1e-5000", "1e999999999", "1e-999999999", strings.Repeat("0", 5120),
		},
	} {
		for _, arg := range args {
			if got, err := ParseTimeout([]byte(arg)); !errors.Is(err, want) {
				t.Errorf("%.20q: got %d, %v; want %v", arg, got, err, want)
			}
		}
	}
}
