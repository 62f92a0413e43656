package fsm_test

import (
	"fmt"
	"testing"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/fsmtest"
	"github.com/raftlist/raftlist/internal/keyspace"
)

func TestTicksShareOutABacklogAndThenStop(t *testing.T) {
	h := fsmtest.New(t)
	for i := range fsm.TickBudget + 5 {
		h.Submit(fsmtest.BatchOf(1, fsmtest.RunOf(fmt.Sprint("SET k", i, " v PX 250"))))
	}
	if wait := h.NextDue() - h.Stamp.NowMs; wait <= 250 || wait > 250+keyspace.ExpiryStepMs {
		t.Fatalf("the first tick is due in %d ms", wait)
	}
	h.Stamp.NowMs = h.NextDue()
	h.Append(h.Stamp.Tick())
	if left := h.Stats().Keys[0]; left != 5 || h.NextDue() > h.Stamp.NowMs {
		t.Fatalf("%d keys are left, due at %d", left, h.NextDue())
	}
	h.Append(h.Stamp.Tick())
	if h.Stats() != (fsm.Stats{}) || h.NextDue() != fsm.Never {
		t.Fatalf("%+v is left, due at %d", h.Stats(), h.NextDue())
	}
}
