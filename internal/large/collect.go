package large

import (
	"math"
	"runtime/debug"
	"runtime/metrics"
	"sync"
)

// collector has one large allocation at a time decide on a collection.
var collector struct {
	sync.Mutex
	announced uint64 // bytes, since the last collection that it asked for
}

// Announce comes before an allocation of size bytes. If that would take the
// process past its memory limit, it first collects the garbage. The runtime's
// limit is soft: it allocates first and collects afterwards, by when a few
// buffers of 30 MiB have got a small container killed.
func Announce(size int) {
	if size > Step {
		collectIfFull(uint64(size))
	}
}

func collectIfFull(size uint64) {
	collector.Lock()
	defer collector.Unlock()
	memory := []metrics.Sample{
		{Name: "/gc/gomemlimit:bytes"},
		{Name: "/memory/classes/total:bytes"},
		{Name: "/memory/classes/heap/released:bytes"},
		{Name: "/memory/classes/heap/free:bytes"},
	}
	metrics.Read(memory)
	limit := memory[0].Value.Uint64()
	held := memory[1].Value.Uint64() - memory[2].Value.Uint64() - memory[3].Value.Uint64()
	// A process whose live data fills its limit must not do nothing but collect.
	if collector.announced += size; limit == math.MaxInt64 || held+size <= limit || collector.announced < limit/32 {
		return
	}
	collector.announced = 0
	debug.FreeOSMemory()
}
