package fsm_test

import (
	"strings"
	"testing"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/fsmtest"
)

// pushEntry is a whole batch that appends to the list q.
func pushEntry(session, seq uint64) []byte {
	return fsm.Stamp{}.Batch(session, seq, fsmtest.BatchOf(1, fsmtest.RunOf("RPUSH q x")).Bytes())[0]
}

func expectRejected(h *fsmtest.Harness, entry []byte) {
	h.T.Helper()
	if outcome := h.Append(entry); !outcome.Rejected || len(outcome.Results) > 0 {
		h.T.Fatalf("got %+v, want a rejection", outcome)
	}
}

func TestOnlyTheNextBatchOfASessionRuns(t *testing.T) {
	h := fsmtest.New(t)
	expectRejected(h, pushEntry(h.Session, 0))
	h.Expect(1, fsmtest.RunOf("RPUSH q x"), "1 done (integer) 1")
	expectRejected(h, pushEntry(h.Session, 1))
	expectRejected(h, pushEntry(h.Session, 3))
	expectRejected(h, pushEntry(h.Session+100, 1))
	h.Expect(1, fsmtest.RunOf("RPUSH q x"), "1 done (integer) 2")
}

func TestAnEndedSessionLosesItsWaitersAndRunsNothing(t *testing.T) {
	for name, end := range map[string]func(*fsmtest.Harness){
		"closed":   func(h *fsmtest.Harness) { h.Append(h.Stamp.Close(h.Session)) },
		"replaced": func(h *fsmtest.Harness) { h.Open(h.Session) },
		"new term": func(h *fsmtest.Harness) { h.LogTerm++; h.Append(nil) },
		"new term that starts with its batch": func(h *fsmtest.Harness) {
			h.LogTerm++
			expectRejected(h, pushEntry(h.Session, 2))
		},
	} {
		t.Run(name, func(t *testing.T) {
			h := fsmtest.New(t)
			ended := h.Session
			h.Expect(7, fsmtest.RunOf("BLPOP q other 0"), "7 blocked")
			end(h)
			if waiters, keys := h.Stats().Waiters, h.Keyspace().DB(0).AwaitedKeys(); waiters+keys > 0 {
				t.Fatalf("%d waiters and %d keys are left", waiters, keys)
			}
			expectRejected(h, pushEntry(ended, 2))
			h.Open(0)
			h.Expect(1, fsmtest.RunOf("RPUSH q x", "LLEN q"), "1 done (integer) 1 (integer) 1")
		})
	}
}

func TestSessionsKeepTheirClientsApart(t *testing.T) {
	h := fsmtest.New(t)
	first := h.Session
	h.Expect(7, fsmtest.RunOf("BLPOP q 0"), "7 blocked")
	h.Open(0)
	h.Expect(7, fsmtest.RunOf("BLPOP q 0"), "7 blocked")
	var b fsm.Batch
	b.Cancel(7)
	b.Cancel(7)
	if got := h.Submit(&b); fsmtest.ShowResults(got) != "7 cancelled" || got[0].Session != h.Session {
		t.Fatalf("cancelling twice gave %+v", got)
	}
	h.Open(h.Session)
	got := h.Submit(fsmtest.BatchOf(1, fsmtest.RunOf("RPUSH q x")))
	if fsmtest.ShowResults(got) != `7 woken ["q", "x"]; 1 done (integer) 1` || got[0].Session != first {
		t.Fatalf("the push gave %+v", got)
	}
}

func TestABlockedCommandEndsItsRun(t *testing.T) {
	h := fsmtest.New(t)
	var b fsm.Batch
	b.Add(1, fsmtest.RunOf("LLEN q", "BLPOP q 0", "SET after 1"))
	b.Add(2, fsmtest.RunOf("LLEN q", "RPUSH q x", "LLEN q", "EXISTS after"))
	want := `1 blocked (integer) 0; 1 woken ["q", "x"]; 2 done (integer) 0 (integer) 1 (integer) 0 (integer) 0`
	if got := fsmtest.ShowResults(h.Submit(&b)); got != want {
		t.Fatalf("got %s, want %s", got, want)
	}
}

func TestAClientHasAtMostOneWaiter(t *testing.T) {
	h := fsmtest.New(t)
	h.Expect(1, fsmtest.RunOf("BLPOP old 0"), "1 blocked")
	h.Expect(1, fsmtest.RunOf("BLPOP new 0"), "1 blocked")
	h.Expect(2, fsmtest.RunOf("RPUSH old x", "RPUSH new y"), `1 woken ["new", "y"]; 2 done (integer) 1 (integer) 1`)
}

func TestALargeBatchRunsWholeAtItsLastPiece(t *testing.T) {
	h := fsmtest.New(t)
	value := strings.Repeat("0123456789", 4000)
	pieces := h.Stamp.Batch(h.Session, 1, fsmtest.BatchOf(1, fsmtest.RunOf("RPUSH q x", "SET big "+value)).Bytes())
	if len(pieces) != 3 {
		t.Fatalf("got %d pieces, want 3", len(pieces))
	}
	expectRejected(h, pieces[1])
	for _, piece := range pieces[:2] {
		expectRejected(h, pieces[2])
		if outcome := h.Append(piece); outcome.Rejected || outcome.Results != nil || h.Stats().Keys[0] > 0 {
			t.Fatalf("an early piece gave %+v and %+v", outcome, h.Stats())
		}
		expectRejected(h, piece)
	}
	if got := fsmtest.ShowResults(h.Append(pieces[2]).Results); got != "1 done (integer) 1 OK" {
		t.Fatalf("the last piece gave %s", got)
	}
	expectRejected(h, pieces[2])
	h.Seq++
	h.Expect(1, fsmtest.RunOf("GET big"), `1 done "`+value+`"`)
}

func TestPiecesGrowWithTheBatchUpToALimit(t *testing.T) {
	for size, want := range map[int]int{1: 1, 16<<10 - 256: 1, 16 << 10: 2, 3 << 20: 49, 32 << 20: 129} {
		if got := len(fsm.Stamp{}.Batch(1, 1, make([]byte, size))); got != want {
			t.Errorf("%d bytes: got %d pieces, want %d", size, got, want)
		}
	}
}
