package process

import "testing"

func TestGarbageAllowanceFollowsTheCostOfMarking(t *testing.T) {
	const mib = 1 << 20
	for name, c := range map[string]struct {
		live, withPointers uint64
		want               int
	}{
		"an empty node":   {0, 0, 1200},
		"a short queue":   {24 * mib, mib, 200},
		"a long list":     {4000 * mib, 8 * mib, 25},
		"many small keys": {4000 * mib, 3000 * mib, 75},
	} {
		if got := garbagePercent(c.live, c.withPointers); got != c.want {
			t.Errorf("%s: got %d%%, want %d%%", name, got, c.want)
		}
	}
}
