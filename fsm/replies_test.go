package fsm_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/fsmtest"
)

const tooLarge = "(error) " + string(command.ErrReplyTooLarge)

// withLargeValues has a list q of four elements and a string s, each of 40 MiB in
// all, and a memory limit that allows replies of 33 MiB.
func withLargeValues(t *testing.T, version int) *fsmtest.Harness {
	h := fsmtest.NewAt(t, version)
	h.Stamp.MaxMemory = 128 << 20
	var run fsm.Run
	element := make([]byte, 10<<20)
	run.Add(0, false, fsm.Lookup([]byte("rpush")), [][]byte{nil, []byte("q"), element, element, element, element})
	h.Expect(1, &run, "1 done (integer) 4")
	h.Submit(fsmtest.BatchOf(1, fsmtest.RunOf(fmt.Sprint("SETRANGE s ", 40<<20, " x"))))
	return h
}

// replyTo returns the start of a reply that is too long to show.
func replyTo(h *fsmtest.Harness, line string) string {
	header, _, _ := bytes.Cut(h.Submit(fsmtest.BatchOf(1, fsmtest.RunOf(line)))[0].Replies[0], []byte("\r\n"))
	return string(header)
}

func TestAReplyThatIsTooLargeIsRefusedAndNothingIsLost(t *testing.T) {
	h := withLargeValues(t, 2)
	before := h.DataView().Digest()
	for _, line := range []string{"LRANGE q 0 -1", "GET s", "MGET s", "GETRANGE s 0 -1", "GETDEL s", "GETEX s EX 1", "GETSET s v"} {
		h.Expect(1, fsmtest.RunOf(line), "1 done "+tooLarge)
	}
	for _, first := range []string{"LRANGE q 0 -1", "LPOP q 4"} {
		var transaction fsm.Transaction
		for _, line := range []string{first, "DEL q"} {
			args := fsmtest.SplitLine(line)
			transaction.Add(0, false, fsm.Lookup(args[0]), args)
		}
		var run fsm.Run
		run.AddTransaction(false, &transaction)
		h.Expect(1, &run, "1 done ["+tooLarge+", (error) OOM not executed: the replies of this transaction are too large]")
	}
	if h.DataView().Digest() != before {
		t.Error("the data changed")
	}
	for _, step := range [][2]string{{"LRANGE q 1 3", "*3"}, {"LPOP q 4", "*3"}, {"LPOP q 4", "*1"}} {
		if got := replyTo(h, step[0]); got != step[1] {
			t.Errorf("%s: got %s, want %s", step[0], got, step[1])
		}
	}
}

func TestVersion1LimitsOnlyTheRepliesOutsideTheLog(t *testing.T) {
	h := withLargeValues(t, 1)
	results, err := h.ReadWithin(h.Stamp, fsmtest.BatchOf(1, fsmtest.RunOf("LRANGE q 0 -1")).Bytes())
	if got := fsmtest.ShowResults(results); err != nil || got != "1 done "+tooLarge {
		t.Errorf("got %.100s, %v", got, err)
	}
	if got := replyTo(h, "LPOP q 4"); got != "*4" {
		t.Errorf("got %s", got)
	}
}

func TestWaitersPastTheBudgetAreServedByTheNextEntriesInOrder(t *testing.T) {
	h := fsmtest.New(t)
	for client := range uint64(6) {
		h.Submit(fsmtest.BatchOf(client+2, fsmtest.RunOf("BLMOVE q q LEFT RIGHT 0")))
	}
	events := func(results []fsm.Result) (shown string) {
		for _, r := range results {
			shown += fmt.Sprintf("%d:%d ", r.Client, len(r.Replies))
		}
		return shown
	}
	expect := func(results []fsm.Result, want string) {
		t.Helper()
		if got := events(results); got != want {
			t.Fatalf("got clients and replies %s, want %s", got, want)
		}
	}
	expect(h.Submit(fsmtest.BatchOf(1, fsmtest.RunOf("RPUSH q "+strings.Repeat("x", 2<<20), "DEL q"))), "2:1 3:1 1:1 ")
	expect(h.Submit(fsmtest.BatchOf(1, fsmtest.RunOf("DEL q"))), "4:1 5:1 1:0 ")
	if h.Reload(); h.NextDue() > h.Stamp.NowMs {
		t.Fatal("no tick is due")
	}
	expect(h.Append(h.Stamp.Tick()).Results, "6:1 7:1 ")
	if h.NextDue() != fsm.Never {
		t.Fatal("a tick is still due")
	}
}

func TestWorkUsesNoneOfATransactionsRoomForReplies(t *testing.T) {
	// Each weighs 256 KiB, to compile, and replies with one integer.
	source := "return 1 --" + strings.Repeat(".", 1<<20-16)
	for scripts, want := range map[int]string{
		200:  "OK]",
		2100: "(error) ERR not executed: this transaction has done too much work]",
	} {
		h := fsmtest.New(t)
		h.Stamp.MaxMemory = 128 << 20
		var load, run fsm.Run
		load.Add(0, false, fsm.Lookup([]byte("script")), [][]byte{nil, []byte("load"), []byte(source)})
		sha := bytes.Fields(h.Submit(fsmtest.BatchOf(1, &load))[0].Replies[0])[1]

		var transaction fsm.Transaction
		for range scripts {
			transaction.Add(0, false, fsm.Lookup([]byte("evalsha")), [][]byte{nil, sha, []byte("0")})
		}
		transaction.Add(0, false, fsm.Lookup([]byte("set")), fsmtest.SplitLine("SET done 1"))
		run.AddTransaction(false, &transaction)
		if got := fsmtest.ShowResults(h.Submit(fsmtest.BatchOf(1, &run))); !strings.HasSuffix(got, want) {
			t.Errorf("after %d scripts the replies end in %q, want %q", scripts, got[max(0, len(got)-80):], want)
		}
	}
}
