package fsm

import (
	"strings"
	"testing"
)

// pushEntry is a whole batch that appends to the list q.
func pushEntry(session, seq uint64) []byte {
	return Stamp{}.Batch(session, seq, batchOf(1, runOf("RPUSH q x")).Bytes())[0]
}

func (h *harness) expectRejected(entry []byte) {
	h.t.Helper()
	if outcome := h.apply(entry); !outcome.Rejected || len(outcome.Results) > 0 {
		h.t.Fatalf("got %+v, want a rejection", outcome)
	}
}

func TestOnlyTheNextBatchOfASessionRuns(t *testing.T) {
	h := newHarness(t)
	h.expectRejected(pushEntry(h.session, 0))
	h.expect(1, runOf("RPUSH q x"), "1 done (integer) 1")
	h.expectRejected(pushEntry(h.session, 1))
	h.expectRejected(pushEntry(h.session, 3))
	h.expectRejected(pushEntry(h.session+100, 1))
	h.expect(1, runOf("RPUSH q x"), "1 done (integer) 2")
}

func TestAnEndedSessionLosesItsWaitersAndRunsNothing(t *testing.T) {
	for name, end := range map[string]func(*harness){
		"closed":   func(h *harness) { h.apply(h.stamp.Close(h.session)) },
		"replaced": func(h *harness) { h.open(h.session) },
		"new term": func(h *harness) { h.term++; h.apply(nil) },
		"new term that starts with its batch": func(h *harness) {
			h.term++
			h.expectRejected(pushEntry(h.session, 2))
		},
	} {
		t.Run(name, func(t *testing.T) {
			h := newHarness(t)
			ended := h.session
			h.expect(7, runOf("BLPOP q other 0"), "7 blocked")
			end(h)
			if waiters, lines := h.Stats().Waiters, len(h.state.keys.dbs[0].lines); waiters+lines > 0 {
				t.Fatalf("%d waiters and %d lines are left", waiters, lines)
			}
			h.expectRejected(pushEntry(ended, 2))
			h.open(0)
			h.expect(1, runOf("RPUSH q x", "LLEN q"), "1 done (integer) 1 (integer) 1")
		})
	}
}

func TestSessionsKeepTheirClientsApart(t *testing.T) {
	h := newHarness(t)
	first := h.session
	h.expect(7, runOf("BLPOP q 0"), "7 blocked")
	h.open(0)
	h.expect(7, runOf("BLPOP q 0"), "7 blocked")
	var b Batch
	b.Cancel(7)
	b.Cancel(7)
	if got := h.submit(&b); showResults(got) != "7 cancelled" || got[0].Session != h.session {
		t.Fatalf("cancelling twice gave %+v", got)
	}
	h.open(h.session)
	got := h.submit(batchOf(1, runOf("RPUSH q x")))
	if showResults(got) != `7 woken ["q", "x"]; 1 done (integer) 1` || got[0].Session != first {
		t.Fatalf("the push gave %+v", got)
	}
}

func TestABlockedCommandEndsItsRun(t *testing.T) {
	h := newHarness(t)
	var b Batch
	b.Add(1, runOf("LLEN q", "BLPOP q 0", "SET after 1"))
	b.Add(2, runOf("LLEN q", "RPUSH q x", "LLEN q", "EXISTS after"))
	want := `1 blocked (integer) 0; 1 woken ["q", "x"]; 2 done (integer) 0 (integer) 1 (integer) 0 (integer) 0`
	if got := showResults(h.submit(&b)); got != want {
		t.Fatalf("got %s, want %s", got, want)
	}
}

func TestAClientHasAtMostOneWaiter(t *testing.T) {
	h := newHarness(t)
	h.expect(1, runOf("BLPOP old 0"), "1 blocked")
	h.expect(1, runOf("BLPOP new 0"), "1 blocked")
	h.expect(2, runOf("RPUSH old x", "RPUSH new y"), `1 woken ["new", "y"]; 2 done (integer) 1 (integer) 1`)
}

func TestALargeBatchRunsWholeAtItsLastPiece(t *testing.T) {
	h := newHarness(t)
	value := strings.Repeat("0123456789", 4000)
	pieces := h.stamp.Batch(h.session, 1, batchOf(1, runOf("RPUSH q x", "SET big "+value)).Bytes())
	if len(pieces) != 3 {
		t.Fatalf("got %d pieces, want 3", len(pieces))
	}
	h.expectRejected(pieces[1])
	for _, piece := range pieces[:2] {
		h.expectRejected(pieces[2])
		if outcome := h.apply(piece); outcome.Rejected || outcome.Results != nil || h.Stats().Keys[0] > 0 {
			t.Fatalf("an early piece gave %+v and %+v", outcome, h.Stats())
		}
		h.expectRejected(piece)
	}
	if got := showResults(h.apply(pieces[2]).Results); got != "1 done (integer) 1 OK" {
		t.Fatalf("the last piece gave %s", got)
	}
	h.expectRejected(pieces[2])
	h.seq++
	h.expect(1, runOf("GET big"), `1 done "`+value+`"`)
}

func TestPiecesGrowWithTheBatchUpToALimit(t *testing.T) {
	for size, want := range map[int]int{1: 1, 16<<10 - 256: 1, 16 << 10: 2, 3 << 20: 49, 32 << 20: 129} {
		if got := len(Stamp{}.Batch(1, 1, make([]byte, size))); got != want {
			t.Errorf("%d bytes: got %d pieces, want %d", size, got, want)
		}
	}
}
