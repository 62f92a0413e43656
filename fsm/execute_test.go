package fsm_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/fsmtest"
)

// setValue stores at key v a string whose reply has the given weight.
func setValue(h *fsmtest.Harness, weight int) {
	var r fsm.Run
	r.Add(0, false, fsm.Lookup([]byte("set")), [][]byte{nil, []byte("v"), make([]byte, weight-command.ValueWeight)})
	h.Expect(1, &r, "1 done OK")
}

func TestARunStopsOnceItsRepliesWeighAMebibyte(t *testing.T) {
	for weight, want := range map[int]int{512<<10 - 1: 3, 512 << 10: 2, 2 << 20: 1} {
		h := fsmtest.New(t)
		setValue(h, weight)
		read, err := h.Read(0, fsmtest.BatchOf(1, fsmtest.RunOf("GET v", "GET v", "GET v", "GET v")).Bytes())
		if err != nil {
			t.Fatal(err)
		}
		logged := h.Submit(fsmtest.BatchOf(1, fsmtest.RunOf("GET v", "GET v", "GET v", "DEL v")))
		for _, r := range []fsm.Result{read[0], logged[0]} {
			if r.Kind != fsm.Done || len(r.Replies) != want {
				t.Errorf("weight %d: kind %d with %d replies, want Done with %d", weight, r.Kind, len(r.Replies), want)
			}
		}
		h.Expect(1, fsmtest.RunOf("EXISTS v"), "1 done (integer) 1")
	}
}

func TestASpentBatchStartsNoRunButStillCancels(t *testing.T) {
	for version, budget := range map[int]int{1: 64 << 20, 2: 4 << 20} {
		checkBatchBudget(t, fsmtest.NewAt(t, version), budget)
	}
}

func checkBatchBudget(t *testing.T, h *fsmtest.Harness, budget int) {
	setValue(h, budget/2)
	h.Expect(9, fsmtest.RunOf("BLPOP q 0"), "9 blocked")
	var b fsm.Batch
	b.Add(1, fsmtest.RunOf("GET v"))
	b.Add(2, fsmtest.RunOf("GET v"))
	b.Add(3, fsmtest.RunOf("RPUSH q x"))
	b.Cancel(9)
	results := h.Submit(&b)
	if got := fsmtest.ShowResults(results[2:]); len(results[1].Replies) != 1 || got != "3 done; 9 cancelled" {
		t.Fatalf("the second run has %d replies, and then came: %s", len(results[1].Replies), got)
	}
	h.Expect(3, fsmtest.RunOf("LLEN q"), "3 done (integer) 0")
}

func TestPastTheMemoryLimitOnlyGivingBackMayGrowTheData(t *testing.T) {
	h := fsmtest.New(t)
	h.Expect(1, fsmtest.RunOf("RPUSH q a b"), "1 done (integer) 2")
	h.Stamp.MaxMemory = 1
	h.Expect(1, fsmtest.RunOf("RPUSH q c"), "1 done (error) "+command.ErrOutOfMemory.Error())
	popRun := fsmtest.RunOf("BLPOP q 0")
	undo, _ := popRun.Undo(h.Submit(fsmtest.BatchOf(1, popRun))[0].Replies[0])
	h.Expect(1, &undo, "1 done (integer) 2")
}

func TestRepliesOutliveLaterBatches(t *testing.T) {
	for _, size := range []int{10, 2 * fsm.KeepScratch} {
		h := fsmtest.New(t)
		value := strings.Repeat("x", size)
		results := h.Submit(fsmtest.BatchOf(1, fsmtest.RunOf("SET k "+value, "GET k")))
		h.Submit(fsmtest.BatchOf(2, fsmtest.RunOf("TYPE k", "LLEN k")))
		if got := fsmtest.ShowResults(results); got != `1 done OK "`+value+`"` {
			t.Errorf("replies became %.60s", got)
		}
	}
}

func TestReadRefusesWhatNeedsTheLog(t *testing.T) {
	var cancel fsm.Batch
	cancel.Cancel(1)
	for _, b := range []*fsm.Batch{fsmtest.BatchOf(1, fsmtest.RunOf("LLEN q", "RPUSH q x")), &cancel} {
		if results, err := fsm.New().Read(0, b.Bytes()); err == nil {
			t.Errorf("got %s, want an error", fsmtest.ShowResults(results))
		}
	}
}

func TestAllocationsDoNotGrowWithTheCommands(t *testing.T) {
	allocations := func(repeats int) float64 {
		h := fsmtest.New(t)
		h.Expect(1, fsmtest.RunOf("RPUSH q"+strings.Repeat(" x", 500)), "1 done (integer) 500")
		lines := []string{"RPUSH q x", "BLPOP none q 0.5", "LMOVE q q LEFT RIGHT", "LRANGE q 0 3", "LPOS q x", "GET q"}
		b := fsmtest.BatchOf(1, fsmtest.RunOf(slices.Repeat(lines, repeats)...))
		return testing.AllocsPerRun(5, func() { h.Submit(b) })
	}
	// The list itself renews its chunk now and then, so there is some slack.
	if few, many := allocations(1), allocations(100); many > few+50 {
		t.Errorf("%v allocations for 6 commands, but %v for 600", few, many)
	}
}

func BenchmarkPushAndPop(b *testing.B) {
	h := fsmtest.New(b)
	const pairs = 64
	h.Submit(fsmtest.BatchOf(1, fsmtest.RunOf("RPUSH q first")))
	batch := fsmtest.BatchOf(1, fsmtest.RunOf(slices.Repeat([]string{"RPUSH q " + strings.Repeat("x", 64), "LPOP q"}, pairs)...))
	b.ReportAllocs()
	for b.Loop() {
		h.Submit(batch)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*2*pairs), "ns/command")
}

func BenchmarkServeAWaiter(b *testing.B) {
	for _, waiters := range []uint64{10, 10_000} {
		b.Run(fmt.Sprint(waiters, " waiting"), func(b *testing.B) {
			h := fsmtest.New(b)
			wait, push := fsmtest.RunOf("BLPOP q 0"), fsmtest.BatchOf(waiters, fsmtest.RunOf("RPUSH q x"))
			for client := range waiters {
				h.Submit(fsmtest.BatchOf(client, wait))
			}
			for b.Loop() {
				h.Submit(fsmtest.BatchOf(h.Submit(push)[0].Client, wait))
			}
		})
	}
}
