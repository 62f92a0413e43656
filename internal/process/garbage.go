package process

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"

	"github.com/raftlist/raftlist/internal/budget"
)

// leastGarbage keeps a busy node with little data from collecting all the time.
const leastGarbage = 48 << 20

// LimitGarbage makes the collector work harder as memory runs out. Left alone
// it lets the heap reach twice the live data, which at the default
// --max-memory is all there is.
func LimitGarbage(available int64) {
	if available > 0 && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(available - budget.GarbageReserve(available))
	}
}

// PaceCollector sets, after each collection, how much garbage may gather before
// the next. By default that is as much as the live heap, since marking costs in
// proportion to it. Packed lists hold no pointers and cost nothing to mark, so
// they need no such allowance.
func PaceCollector() {
	if os.Getenv("GOGC") != "" {
		return
	}
	heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/total:bytes"}}
	metrics.Read(heap)
	debug.SetGCPercent(garbagePercent(heap[0].Value.Uint64(), heap[1].Value.Uint64()))
	runtime.AddCleanup(new([32]byte), func(struct{}) { PaceCollector() }, struct{}{})
}

func garbagePercent(live, withPointers uint64) int {
	const leastHeap = 4 << 20 // The runtime paces a smaller heap as one of this size.
	return int(100 * max(leastGarbage, live/4, withPointers) / max(live, leastHeap))
}
