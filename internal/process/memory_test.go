package process

import (
	"math"
	"testing"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

func TestMaxMemoryIsHalfOfTheLesserOfMachineAndContainer(t *testing.T) {
	machine, none := memlimit.Limit(8000), func() (uint64, error) { return 0, memlimit.ErrNoLimit }
	for _, c := range []struct {
		container memlimit.Provider
		chosen    *int64
		want      int64
	}{
		{none, nil, 4000},
		{memlimit.Limit(1000), nil, 500},
		{memlimit.Limit(9000), nil, 4000},
		{memlimit.Limit(math.MaxUint64), nil, 4000},
		{none, new(int64(0)), 0},
		{none, new(int64(1024)), 1024},
	} {
		got, err := MaxMemory(c.chosen, leastMemory(c.container, machine))
		if got != c.want || err != nil {
			t.Errorf("got %d, %v; want %d", got, err, c.want)
		}
	}
	if _, err := MaxMemory(nil, leastMemory(none)); err == nil {
		t.Error("an unknown amount of memory was taken for no limit")
	}
}
