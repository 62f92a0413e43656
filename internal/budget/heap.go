package budget

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// Reservations are estimates, and the reply to a write is made before anybody
// knows its size. This file looks at the heap itself, as a last defence.
const (
	// maxHeapWait bounds the wait of one allocation, since nothing may ever be freed.
	maxHeapWait  = 3 * time.Second
	heapInterval = 50 * time.Millisecond
)

// A heap is the memory of the process.
type heap interface {
	// usage returns what holds objects, dead or alive, and the runtime's own data;
	// and how much more the process has yet to give back to the system.
	usage() (used, spare int64)
	collect()
	giveBack()
}

type goHeap struct{}

func (goHeap) collect()  { runtime.GC() }
func (goHeap) giveBack() { debug.FreeOSMemory() }

func (goHeap) usage() (used, spare int64) {
	classes := []metrics.Sample{
		{Name: "/memory/classes/total:bytes"},
		{Name: "/memory/classes/heap/released:bytes"},
		{Name: "/memory/classes/heap/free:bytes"},
	}
	metrics.Read(classes)
	spare = int64(classes[2].Value.Uint64())
	return int64(classes[0].Value.Uint64()-classes[1].Value.Uint64()) - spare, spare
}

// AwaitHeap returns when the process can allocate so many bytes. Go's own limit is
// soft: it allocates first and collects afterwards, by when a few buffers of
// 30 MiB have got a small container killed. So this collects first. If that is
// not enough, it evicts stalled clients and waits for the others to finish.
func (b *Budget) AwaitHeap(bytes int) { b.awaitHeap(goHeap{}, int64(bytes)) }

func (b *Budget) awaitHeap(h heap, bytes int64) {
	reserve := GarbageReserve(b.memory)
	limit := b.memory - reserve - bytes
	if b.data.Load()+runtimeBytes > limit+reserve {
		return // The data alone leaves no room, so the node must be living on swap.
	}
	used, spare := h.usage()
	for end := time.Now().Add(maxHeapWait); used > limit; time.Sleep(heapInterval) {
		h.collect()
		if used, spare = h.usage(); used <= limit || time.Now().After(end) {
			break
		}
		b.evict(func() []*Reservation { return b.stalledFor(overdrawnStallLimit, used-limit) })
	}
	// The spare pages may be in pieces that are too small.
	if used+spare > limit+reserve/2 {
		h.giveBack()
	}
}

// HeapNearlyFull reports whether the last collection left little of the memory
// free. That shows old data that only a snapshot or a backup still needs.
func (b *Budget) HeapNearlyFull() bool {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	return int64(live[0].Value.Uint64()) > b.memory-2*GarbageReserve(b.memory)-runtimeBytes
}
