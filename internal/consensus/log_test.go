package consensus

import (
	"errors"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/internal/budget"
	"github.com/raftlist/raftlist/internal/store"
)

func TestAVoteThatIsCutShortDoesNotGoToAnEarlierCandidate(t *testing.T) {
	g := startGroup(t, 3)
	earlier, rival := g.members[0], g.members[2]
	g.awaitCaughtUp(1, 0)
	g.stop(0)
	g.stop(2)
	g.stop(1) // So that no call of theirs is still on its way.
	voter := g.start(1)
	granted := func(candidate *Raft, term uint64, end LogEnd) bool {
		request := raft.RequestVoteRequest{RPCHeader: headerOf(candidate), Term: term, LastLogTerm: end.Term, LastLogIndex: end.Index}
		return voter.transport.inbox.call(t.Context(), raft.RPC{Command: &request}).Response.(*raft.RequestVoteResponse).Granted
	}
	term, end := voter.Term()+2, voter.LogEnd()
	if !granted(earlier, term-1, end) {
		t.Fatal("a candidate with the whole log was refused")
	}
	g.must(voter.AdoptTerm(t.Context(), term))

	g.writesUntilLoss.Store(2)
	if granted(rival, term, end) {
		t.Fatal("a vote was granted although it was not stored")
	}
	g.stop(1)
	voter = g.start(1)
	if granted(earlier, term, LogEnd{end.Term, end.Index - 1}) {
		t.Fatal("a candidate that lacks a committed entry was given the vote")
	}

	if !granted(rival, term, end) {
		t.Fatal("the vote that was cut short cannot be cast again")
	}
	g.stop(1)
	voter = g.start(1)
	if granted(earlier, term, end) {
		t.Fatal("it voted twice in one term")
	}
}

func TestALeaderThatWasShortOfFilesToRaiseItsVersionWritesAgain(t *testing.T) {
	s, err := store.Open(store.Options{Dir: t.TempDir(), ID: "n", Fatal: func(err error) { t.Error(err) }})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = s.Close() }()
	r := New(Config{
		Store: s, Budget: budget.New(0), EntryVersion: func([]byte) int { return 2 }, NewestVersion: 2,
		AroundWrite: func(write func() error) error { return write() },
	})
	defer r.Close()
	var tried atomic.Bool
	r.log.needsFollowers = func() bool { return true }
	r.log.beforeWrite = func(entries []*raft.Log) error {
		if !tried.Swap(true) {
			return syscall.EMFILE
		}
		return r.markVersionOf(entries)
	}
	write := func() error {
		return errors.Join(r.log.StoreLog(&raft.Log{Index: 1, Term: 1, Data: []byte("x")}), r.log.overlap.flush())
	}
	if err := write(); !errors.Is(err, syscall.EMFILE) {
		t.Fatalf("got %v, want EMFILE", err)
	}
	if err := write(); err != nil {
		t.Fatalf("the shortage has passed, but: %v", err)
	}
}
