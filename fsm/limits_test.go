package fsm_test

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/codec"
	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/command/table"
	"github.com/raftlist/raftlist/internal/fsmtest"
	"github.com/raftlist/raftlist/internal/keyspace"
)

func TestLongKeysShortenAReservation(t *testing.T) {
	key := strings.Repeat("k", 1<<20)
	h := fsmtest.New(t)
	h.Submit(fsmtest.BatchOf(1, fsmtest.RunOf("RPUSH "+key+strings.Repeat(" x", 100))))
	h.Submit(fsmtest.BatchOf(1, fsmtest.RunOf("Q.RESERVE 1 "+key+" LEASE 1 COUNT 100")))
	if jobs := h.Stats().Jobs; jobs.Reserved != 16 || jobs.Total() != 100 {
		t.Fatalf("got %+v", jobs)
	}
}

func TestASlowPatternDeletesNothing(t *testing.T) {
	h := fsmtest.New(t)
	h.Submit(fsmtest.BatchOf(1, fsmtest.RunOf("SET "+strings.Repeat("a", 1<<16)+" v", "SET "+strings.Repeat("b", 1<<16)+" v")))
	h.Expect(1, fsmtest.RunOf("PDEL *"+strings.Repeat("?", 1<<15)+"b*", "DBSIZE"), "1 done (error) "+string(command.ErrSlowPattern)+" (integer) 2")
}

func TestRememberedMovesCannotGrowWithoutBound(t *testing.T) {
	h := fsmtest.New(t)
	h.Stamp.MaxMemory = 100_000
	h.Submit(fsmtest.BatchOf(1, fsmtest.RunOf("RPUSH q "+strings.Repeat("x", 10_000))))
	for i := range 100 {
		h.Submit(fsmtest.BatchOf(1, fsmtest.RunOf(fmt.Sprint("ONCE id", i, " 1000 LMOVE q q LEFT RIGHT"))))
	}
	if size := h.Stats().Bytes; size > 120_000 {
		t.Fatalf("the data takes %d bytes", size)
	}
}

// The backup is cut short, so only a decoder that stops early can blame its size.
func TestDecodingABackupStopsAtTheLimit(t *testing.T) {
	backup := backupOf(t, "RPUSH q"+strings.Repeat(" x", 10_000))
	if _, err := keyspace.ReadBackup(bytes.NewReader(backup[:len(backup)/2]), table.Types, fsm.Version, 1000); !errors.Is(err, codec.ErrTooLarge) {
		t.Fatalf("got %v", err)
	}
}

func TestMGetRefusesAHugeReply(t *testing.T) {
	h := fsmtest.New(t)
	h.Submit(fsmtest.BatchOf(1, fsmtest.RunOf(fmt.Sprint("SETRANGE v ", 1<<20-1, " x"))))
	h.Expect(1, fsmtest.RunOf("MGET"+strings.Repeat(" v", 1025)), "1 done (error) "+"ERR the values asked for exceed 1 GiB together")

	var transaction fsm.Transaction
	for _, line := range []string{"MGET" + strings.Repeat(" v", 513), "MGET missing"} {
		args := fsmtest.SplitLine(line)
		transaction.Add(0, false, fsm.Lookup(args[0]), args)
	}
	var run fsm.Run
	run.AddTransaction(false, &transaction)
	got := h.Submit(fsmtest.BatchOf(1, &run))[0].Replies[0]
	if want := "*2\r\n-" + string(command.ErrExecReplies) + "\r\n*1\r\n$-1\r\n"; string(got) != want {
		t.Fatalf("got %d bytes, %q; want %q", len(got), got[:min(len(got), 100)], want)
	}
}
