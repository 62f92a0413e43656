package fsm

import (
	"bytes"
	"fmt"
	"strings"
	"sync"
	"testing"
)

// Each write moves one element from a to b, so a read of both must find them all.
func TestALongReadSeesOneMomentWhileWritesGoOn(t *testing.T) {
	const total = 2 * longRead
	h := newHarness(t)
	h.submit(batchOf(1, runOf("RPUSH a"+strings.Repeat(" x", total))))
	batch := batchOf(1, runOf("LLEN b", "LRANGE a 0 -1"))
	batch.Add(2, runOf("EXISTS a"))

	if _, long, _ := h.readBriefly(h.stamp, batch.Bytes()); long.empty() {
		t.Fatal("the long read ran under the lock")
	}
	var writer sync.WaitGroup
	defer writer.Wait()
	writer.Go(func() {
		for range 2000 {
			h.submit(batchOf(3, runOf("LMOVE a b LEFT LEFT")))
		}
	})
	for range 10 {
		results, err := h.Read(h.stamp.NowMs, batch.Bytes())
		if err != nil || len(results) != 2 || results[0].Client != 2 {
			t.Fatalf("got %d results, and error %v", len(results), err)
		}
		moved, left := results[1].Replies[0], len(bulkStrings(results[1].Replies[1]))
		if string(moved) != fmt.Sprintf(":%d\r\n", total-left) {
			t.Fatalf("%d elements are left, but LLEN gave %q", left, moved)
		}
	}
}

func TestALargeStringIsReadWithoutTheLock(t *testing.T) {
	h := newHarness(t)
	h.submit(batchOf(1, runOf(fmt.Sprintf("SETRANGE k %d x", longReadBytes))))
	for command, want := range map[string]bool{"GET k": true, "MGET k": true, "GETRANGE k 0 -1": true, "GETRANGE k 0 9": false} {
		if _, long, _ := h.readBriefly(h.stamp, batchOf(1, runOf(command)).Bytes()); long.empty() == want {
			t.Errorf("%s was put off: %v", command, !want)
		}
	}
	results, err := h.Read(h.stamp.NowMs, batchOf(1, runOf("GET k")).Bytes())
	if err != nil || !bytes.HasSuffix(results[0].Replies[0], []byte("\x00x\r\n")) {
		t.Errorf("the value was not read; the error is %v", err)
	}
}
