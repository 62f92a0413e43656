package fsm

import (
	"fmt"
	"testing"
)

func TestTicksShareOutABacklogAndThenStop(t *testing.T) {
	h := newHarness(t)
	for i := range tickBudget + 5 {
		h.submit(batchOf(1, runOf(fmt.Sprint("SET k", i, " v PX 250"))))
	}
	if wait := h.NextDue() - h.stamp.NowMs; wait <= 250 || wait > 250+expiryStepMs {
		t.Fatalf("the first tick is due in %d ms", wait)
	}
	h.stamp.NowMs = h.NextDue()
	h.apply(h.stamp.Tick())
	if left := h.Stats().Keys[0]; left != 5 || h.NextDue() > h.stamp.NowMs {
		t.Fatalf("%d keys are left, due at %d", left, h.NextDue())
	}
	h.apply(h.stamp.Tick())
	if h.Stats() != (Stats{}) || h.NextDue() != Never {
		t.Fatalf("%+v is left, due at %d", h.Stats(), h.NextDue())
	}
}
