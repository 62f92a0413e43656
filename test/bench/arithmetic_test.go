package bench

import (
	"math"
	"slices"
	"strconv"
	"testing"
)

// percentile returns the least value that p percent of the values do not exceed.
func percentile(values []float64, p int) float64 {
	slices.Sort(values)
	return values[(len(values)*p+99)/100-1]
}

// median leaves values in their order, which pairs them with another arm's.
func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// peakGrowth divides the peak of the second half of the samples by that of the first.
func peakGrowth(samples []float64) float64 {
	half := len(samples) / 2
	return slices.Max(samples[half:]) / slices.Max(samples[:half])
}

// judge returns the figure that a target is about, if its arms ran. Ratios are
// taken round by round, so that a slow spell of the machine cancels out. A
// bound on a figure itself is a promise, so the worst round has to keep it.
func (g target) judge(r result) (value float64, met, ran bool) {
	own, base := r.Arms[g.arm][g.figure], r.Arms[g.base][g.figure]
	switch {
	case len(own) == 0 || g.base != "" && len(base) != len(own):
		return 0, false, false
	case g.base != "":
		ratios := make([]float64, len(own))
		for i := range own {
			ratios[i] = own[i] / base[i]
		}
		value = median(ratios)
	case g.relation == atLeast:
		value = slices.Min(own)
	default:
		value = slices.Max(own)
	}
	return value, g.relation == atLeast && value >= g.bound || g.relation == atMost && value <= g.bound, true
}

// short writes three significant digits, with commas between thousands.
func short(value float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(math.Abs(value), 'e', 2, 64), 64)
	text := strconv.FormatFloat(rounded, 'f', -1, 64)
	for i := len(text) - 3; rounded >= 1000 && i > 0; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	if value < 0 {
		return "-" + text
	}
	return text
}

func TestStatistics(t *testing.T) {
	var countdown []float64
	for i := 200; i > 0; i-- {
		countdown = append(countdown, float64(i))
	}
	for name, c := range map[string]struct{ got, want float64 }{
		"p50":               {percentile(countdown, 50), 100},
		"p99":               {percentile(countdown, 99), 198},
		"p99 of few":        {percentile([]float64{3, 9, 1}, 99), 9},
		"p50 of one":        {percentile([]float64{7}, 50), 7},
		"median of odd":     {median([]float64{9, 1, 2}), 2},
		"median of even":    {median([]float64{9, 1, 2, 4}), 3},
		"a level sawtooth":  {peakGrowth([]float64{1, 8, 2, 8, 1, 3}), 1},
		"a rising sawtooth": {peakGrowth([]float64{1, 8, 2, 12, 1, 3}), 1.5},
	} {
		if c.got != c.want {
			t.Errorf("%s is %v, want %v", name, c.got, c.want)
		}
	}
}

func TestTargetsTakePairedRatiosAndWorstRounds(t *testing.T) {
	r := result{Arms: map[string]figures{raftlist: {rate: {10, 40, 30}}, redis: {rate: {20, 20, 100}}}}
	for _, c := range []struct {
		target
		value    float64
		met, ran bool
	}{
		{target{rate, raftlist, redis, atLeast, 0.5}, 0.5, true, true}, // The ratio of the medians is 1.5.
		{target{rate, raftlist, redis, atLeast, 0.6}, 0.5, false, true},
		{target{rate, raftlist, "", atMost, 35}, 40, false, true},
		{target{rate, raftlist, "", atMost, 40}, 40, true, true},
		{target{rate, raftlist, "", atLeast, 20}, 10, false, true},
		{target{rate, raftlist, nats, atLeast, 0}, 0, false, false},
		{target{p99, raftlist, "", atMost, 1}, 0, false, false},
	} {
		if value, met, ran := c.judge(r); value != c.value || met != c.met || ran != c.ran {
			t.Errorf("%+v: got %v, met %t, ran %t", c, value, met, ran)
		}
	}
}

func TestFiguresHaveThreeDigits(t *testing.T) {
	for value, want := range map[float64]string{0: "0", 0.04567: "0.0457", -1.5: "-1.5", 999.6: "1,000", 123456: "123,000", 1234567: "1,230,000"} {
		if got := short(value); got != want {
			t.Errorf("%v is written %q, want %q", value, got, want)
		}
	}
}
