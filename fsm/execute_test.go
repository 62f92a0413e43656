package fsm

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// setValue stores at key v a string whose reply has the given weight.
func (h *harness) setValue(weight int) {
	var r Run
	r.Add(0, false, Lookup([]byte("set")), [][]byte{nil, []byte("v"), make([]byte, weight-valueWeight)})
	h.expect(1, &r, "1 done OK")
}

func TestARunStopsOnceItsRepliesWeighAMebibyte(t *testing.T) {
	for weight, want := range map[int]int{512<<10 - 1: 3, 512 << 10: 2, 2 << 20: 1} {
		h := newHarness(t)
		h.setValue(weight)
		read, err := h.Read(0, batchOf(1, runOf("GET v", "GET v", "GET v", "GET v")).Bytes())
		if err != nil {
			t.Fatal(err)
		}
		logged := h.submit(batchOf(1, runOf("GET v", "GET v", "GET v", "DEL v")))
		for _, r := range []Result{read[0], logged[0]} {
			if r.Kind != Done || len(r.Replies) != want {
				t.Errorf("weight %d: kind %d with %d replies, want Done with %d", weight, r.Kind, len(r.Replies), want)
			}
		}
		h.expect(1, runOf("EXISTS v"), "1 done (integer) 1")
	}
}

func TestASpentBatchStartsNoRunButStillCancels(t *testing.T) {
	h := newHarness(t)
	h.setValue(32 << 20)
	h.expect(9, runOf("BLPOP q 0"), "9 blocked")
	var b Batch
	b.Add(1, runOf("GET v"))
	b.Add(2, runOf("GET v"))
	b.Add(3, runOf("RPUSH q x"))
	b.Cancel(9)
	results := h.submit(&b)
	if got := showResults(results[2:]); len(results[1].Replies) != 1 || got != "3 done; 9 cancelled" {
		t.Fatalf("the second run has %d replies, and then came: %s", len(results[1].Replies), got)
	}
	h.expect(3, runOf("LLEN q"), "3 done (integer) 0")
}

func TestPastTheMemoryLimitOnlyGivingBackMayGrowTheData(t *testing.T) {
	h := newHarness(t)
	h.expect(1, runOf("RPUSH q a b"), "1 done (integer) 2")
	h.stamp.MaxMemory = 1
	h.expect(1, runOf("RPUSH q c"), "1 done (error) "+errOutOfMemory.Error())
	popRun := runOf("BLPOP q 0")
	undo, _ := popRun.Undo(h.submit(batchOf(1, popRun))[0].Replies[0])
	h.expect(1, &undo, "1 done (integer) 2")
}

func TestRepliesOutliveLaterBatches(t *testing.T) {
	for _, size := range []int{10, 2 * keepScratch} {
		h := newHarness(t)
		value := strings.Repeat("x", size)
		results := h.submit(batchOf(1, runOf("SET k "+value, "GET k")))
		h.submit(batchOf(2, runOf("TYPE k", "LLEN k")))
		if got := showResults(results); got != `1 done OK "`+value+`"` {
			t.Errorf("replies became %.60s", got)
		}
	}
}

func TestReadRefusesWhatNeedsTheLog(t *testing.T) {
	var cancel Batch
	cancel.Cancel(1)
	for _, b := range []*Batch{batchOf(1, runOf("LLEN q", "RPUSH q x")), &cancel} {
		if results, err := New().Read(0, b.Bytes()); err == nil {
			t.Errorf("got %s, want an error", showResults(results))
		}
	}
}

func TestAllocationsDoNotGrowWithTheCommands(t *testing.T) {
	allocations := func(repeats int) float64 {
		h := newHarness(t)
		h.expect(1, runOf("RPUSH q"+strings.Repeat(" x", 500)), "1 done (integer) 500")
		lines := []string{"RPUSH q x", "BLPOP none q 0.5", "LMOVE q q LEFT RIGHT", "LRANGE q 0 3", "LPOS q x", "GET q"}
		b := batchOf(1, runOf(slices.Repeat(lines, repeats)...))
		return testing.AllocsPerRun(5, func() { h.submit(b) })
	}
	// The list itself renews its chunk now and then, so there is some slack.
	if few, many := allocations(1), allocations(100); many > few+50 {
		t.Errorf("%v allocations for 6 commands, but %v for 600", few, many)
	}
}

func BenchmarkPushAndPop(b *testing.B) {
	h := newHarness(b)
	const pairs = 64
	h.submit(batchOf(1, runOf("RPUSH q first")))
	batch := batchOf(1, runOf(slices.Repeat([]string{"RPUSH q " + strings.Repeat("x", 64), "LPOP q"}, pairs)...))
	b.ReportAllocs()
	for b.Loop() {
		h.submit(batch)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*2*pairs), "ns/command")
}

func BenchmarkServeAWaiter(b *testing.B) {
	for _, waiters := range []uint64{10, 10_000} {
		b.Run(fmt.Sprint(waiters, " waiting"), func(b *testing.B) {
			h := newHarness(b)
			wait, push := runOf("BLPOP q 0"), batchOf(waiters, runOf("RPUSH q x"))
			for client := range waiters {
				h.submit(batchOf(client, wait))
			}
			for b.Loop() {
				h.submit(batchOf(h.submit(push)[0].Client, wait))
			}
		})
	}
}
