package budget

import (
	"testing"
	"testing/synctest"
	"time"
)

// A modelHeap holds the data, whatever is reserved, and garbage.
type modelHeap struct {
	*Budget
	garbage, spare int64
	collections    int
}

func (h *modelHeap) usage() (used, spare int64) {
	return h.data.Load() + h.reserved.Load() + h.garbage, h.spare
}

func (h *modelHeap) giveBack() { h.spare = 0 }

func (h *modelHeap) collect() {
	h.garbage, h.spare = 0, h.spare+h.garbage
	h.collections++
}

// await returns how long an allocation is held back.
func (h *modelHeap) await(bytes int64) time.Duration {
	began := time.Now()
	h.awaitHeap(h, bytes)
	return time.Since(began)
}

func TestALargeAllocationWaitsForTheHeap(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h := &modelHeap{Budget: New(256 * mib), garbage: 80 * mib}
		h.SetData(128 * mib)
		if waited := h.await(10 * mib); waited > 0 || h.collections > 0 {
			t.Errorf("what fits took %v and %d collections", waited, h.collections)
		}
		if waited := h.await(40 * mib); waited > 0 || h.collections != 1 || h.spare > 0 {
			t.Errorf("garbage took %v and %d collections, and left %d spare bytes", waited, h.collections, h.spare)
		}

		unread := hold(h.Budget, Replies, 70*mib)
		unread.AwaitClient(0)
		if waited := h.await(40 * mib); waited < overdrawnStallLimit || waited >= maxHeapWait || !unread.wasEvicted() {
			t.Errorf("a stalled client held it back for %v; evicted: %v", waited, unread.wasEvicted())
		}

		busy := hold(h.Budget, Requests, 70*mib)
		if waited := h.await(40 * mib); waited < maxHeapWait || waited > maxHeapWait+heapInterval || busy.wasEvicted() {
			t.Errorf("a busy client held it back for %v; evicted: %v", waited, busy.wasEvicted())
		}

		h.SetData(300 * mib)
		if waited := h.await(40 * mib); waited > 0 {
			t.Errorf("it waited in vain for %v", waited)
		}
	})
}
