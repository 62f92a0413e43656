package fsm_test

import (
	"bytes"
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/fsmtest"
)

// Each write moves one element from a to b, so a read of both must find them all.
func TestALongReadSeesOneMomentWhileWritesGoOn(t *testing.T) {
	const total = 2 * command.LongRead
	h := fsmtest.New(t)
	h.Submit(fsmtest.BatchOf(1, fsmtest.RunOf("RPUSH a"+strings.Repeat(" x", total))))
	batch := fsmtest.BatchOf(1, fsmtest.RunOf("LLEN b", "LRANGE a 0 -1"))
	batch.Add(2, fsmtest.RunOf("EXISTS a"))

	if !h.Postpones(h.Stamp.NowMs, batch.Bytes()) {
		t.Fatal("the long read ran under the lock")
	}
	var writer sync.WaitGroup
	defer writer.Wait()
	writer.Go(func() {
		for range 2000 {
			h.Submit(fsmtest.BatchOf(3, fsmtest.RunOf("LMOVE a b LEFT LEFT")))
		}
	})
	for range 10 {
		results, err := h.Read(h.Stamp.NowMs, batch.Bytes())
		if err != nil || len(results) != 2 || results[0].Client != 2 {
			t.Fatalf("got %d results, and error %v", len(results), err)
		}
		moved, left := results[1].Replies[0], len(command.BulkStrings(results[1].Replies[1]))
		if string(moved) != fmt.Sprintf(":%d\r\n", total-left) {
			t.Fatalf("%d elements are left, but LLEN gave %q", left, moved)
		}
	}
}

func TestALargeStringIsReadWithoutTheLock(t *testing.T) {
	h := fsmtest.New(t)
	h.Submit(fsmtest.BatchOf(1, fsmtest.RunOf(fmt.Sprintf("SETRANGE k %d x", command.LongReadBytes))))
	for command, want := range map[string]bool{"GET k": true, "MGET k": true, "GETRANGE k 0 -1": true, "GETRANGE k 0 9": false} {
		if h.Postpones(h.Stamp.NowMs, fsmtest.BatchOf(1, fsmtest.RunOf(command)).Bytes()) != want {
			t.Errorf("%s was put off: %v", command, !want)
		}
	}
	results, err := h.Read(h.Stamp.NowMs, fsmtest.BatchOf(1, fsmtest.RunOf("GET k")).Bytes())
	if err != nil || !bytes.HasSuffix(results[0].Replies[0], []byte("\x00x\r\n")) {
		t.Errorf("the value was not read; the error is %v", err)
	}
}
