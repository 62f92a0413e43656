package main

import (
	"math"
	"strings"
	"testing"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

func TestMaxMemoryIsHalfOfTheLesserOfMachineAndContainer(t *testing.T) {
	machine, none := memlimit.Limit(8000), func() (uint64, error) { return 0, memlimit.ErrNoLimit }
	for _, c := range []struct {
		container memlimit.Provider
		flags     string
		want      int64
	}{
		{none, "", 4000},
		{memlimit.Limit(1000), "", 500},
		{memlimit.Limit(9000), "", 4000},
		{memlimit.Limit(math.MaxUint64), "", 4000},
		{none, "--max-memory=0", 0},
		{none, "--max-memory=1kb", 1024},
	} {
		got, err := parseServe(t, strings.Fields(c.flags)...).maxMemory(leastMemory(c.container, machine))
		if got != c.want || err != nil {
			t.Errorf("%q: got %d, %v; want %d", c.flags, got, err, c.want)
		}
	}
	if _, err := parseServe(t).maxMemory(leastMemory(none)); err == nil {
		t.Error("an unknown amount of memory was taken for no limit")
	}
}
