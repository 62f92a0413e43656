// Package process fits a node's process to its surroundings: the memory that it
// may use, Go's collector and timers, and the signals of its terminal.
package process

import (
	"errors"
	"math"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// AvailableMemory returns the bytes this process may use, or 0 if unknown.
func AvailableMemory() int64 { return leastMemory(memlimit.FromCgroup, memlimit.FromSystem) }

// MemoryIsLimited reports whether a container gives the process less than its machine has.
func MemoryIsLimited() bool { return AvailableMemory() != leastMemory(memlimit.FromSystem) }

// leastMemory asks every source, since a container's limit may be above what
// its machine has.
func leastMemory(sources ...memlimit.Provider) (least int64) {
	for _, source := range sources {
		if n, err := source(); err == nil && n > 0 && n < math.MaxInt64 && (least == 0 || int64(n) < least) {
			least = int64(n)
		}
	}
	return least
}

// MaxMemory returns the limit on the data: the one chosen, if that is not nil.
// By default half is left for what is not data: requests, replies, the log's
// cache, garbage, and what changes while a snapshot is written.
func MaxMemory(chosen *int64, available int64) (int64, error) {
	switch {
	case chosen != nil:
		return *chosen, nil
	case available == 0:
		return 0, errors.New("cannot tell how much memory this machine has; set --max-memory")
	}
	return available / 2, nil
}
