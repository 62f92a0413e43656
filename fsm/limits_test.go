package fsm

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"
)

func TestLongKeysShortenAReservation(t *testing.T) {
	key := strings.Repeat("k", 1<<20)
	h := newHarness(t)
	h.submit(batchOf(1, runOf("RPUSH "+key+strings.Repeat(" x", 100))))
	h.submit(batchOf(1, runOf("Q.RESERVE 1 "+key+" LEASE 1 COUNT 100")))
	if jobs := h.Stats().Jobs; jobs.Reserved != 16 || jobs.Total() != 100 {
		t.Fatalf("got %+v", jobs)
	}
}

func TestASlowPatternDeletesNothing(t *testing.T) {
	h := newHarness(t)
	h.submit(batchOf(1, runOf("SET "+strings.Repeat("a", 1<<16)+" v", "SET "+strings.Repeat("b", 1<<16)+" v")))
	h.expect(1, runOf("PDEL *"+strings.Repeat("?", 1<<15)+"b*", "DBSIZE"), "1 done (error) "+string(errSlowPattern)+" (integer) 2")
}

func TestRememberedMovesCannotGrowWithoutBound(t *testing.T) {
	h := newHarness(t)
	h.stamp.MaxMemory = 100_000
	h.submit(batchOf(1, runOf("RPUSH q "+strings.Repeat("x", 10_000))))
	for i := range 100 {
		h.submit(batchOf(1, runOf(fmt.Sprint("ONCE id", i, " 1000 LMOVE q q LEFT RIGHT"))))
	}
	if size := h.Stats().Bytes; size > 120_000 {
		t.Fatalf("the data takes %d bytes", size)
	}
}

// The backup is cut short, so only a decoder that stops early can blame its size.
func TestDecodingABackupStopsAtTheLimit(t *testing.T) {
	backup := backupOf(t, "RPUSH q"+strings.Repeat(" x", 10_000))
	if _, err := readSealed(bytes.NewReader(backup[:len(backup)/2]), backupMagic, 1000); !errors.Is(err, errOutOfMemory) {
		t.Fatalf("got %v", err)
	}
}

func TestMGetRefusesAHugeReply(t *testing.T) {
	h := newHarness(t)
	h.submit(batchOf(1, runOf(fmt.Sprint("SETRANGE v ", 1<<20-1, " x"))))
	h.expect(1, runOf("MGET"+strings.Repeat(" v", 1025)), "1 done (error) "+string(errReplyTooLarge))

	var transaction Transaction
	for _, line := range []string{"MGET" + strings.Repeat(" v", 513), "MGET missing"} {
		args := splitLine(line)
		transaction.Add(0, false, Lookup(args[0]), args)
	}
	var run Run
	run.AddTransaction(false, &transaction)
	got := h.submit(batchOf(1, &run))[0].Replies[0]
	if want := "*2\r\n-" + string(errExecReplies) + "\r\n*1\r\n$-1\r\n"; string(got) != want {
		t.Fatalf("got %d bytes, %q; want %q", len(got), got[:min(len(got), 100)], want)
	}
}
