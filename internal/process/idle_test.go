package process

import (
	"slices"
	"testing"
)

func TestMemoryIsReturnedOnceAfterEachBurst(t *testing.T) {
	const burst, busy, quiet = worthReturning, restBytes, restBytes - 1
	for name, c := range map[string]struct {
		allocations []uint64 // Before each poll.
		want        []int
	}{
		"a burst":       {[]uint64{burst, quiet, quiet, quiet, quiet}, []int{2}},
		"two bursts":    {[]uint64{burst, 0, 0, burst, busy, 0, 0}, []int{2, 6}},
		"a short pause": {[]uint64{burst, quiet, burst, quiet, busy}, nil},
		"little work":   {[]uint64{busy, 0, 0, 0}, nil},
	} {
		var rest restDetector
		var allocated uint64
		var got []int
		for i, bytes := range c.allocations {
			if allocated += bytes; rest.poll(allocated) {
				got = append(got, i)
			}
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: returned memory at polls %v, want %v", name, got, c.want)
		}
	}
}
