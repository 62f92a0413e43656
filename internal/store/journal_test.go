package store

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/hashicorp/raft"
)

func newJournalFixture(t testing.TB) *fixture {
	f := newFixture(t)
	must(t, f.RaiseVersion(journalVersion))
	return f
}

// crash goes on with what a killed process would have left.
func (f *fixture) crash() {
	f.Log().mover.Wait()
	left := filepath.Join(f.t.TempDir(), "data")
	must(f.t, os.CopyFS(left, os.DirFS(f.dir)))
	f.stop()
	f.dir = left
}

func TestThereIsNoJournalBeforeVersion2(t *testing.T) {
	f := newFixture(t)
	f.append(1, 3, 1)
	must(t, f.reopen())
	if _, err := os.Stat(f.file(journalName)); !errors.Is(err, fs.ErrNotExist) {
		t.Fatalf("a directory of version 1 has a journal: %v", err)
	}
	must(t, f.RaiseVersion(journalVersion))
	f.append(4, 6, 1)
	wantEqual(t, f.Log().stored, 3)
	f.crash()
	must(t, f.reopen())
	f.wantEntries(testEntries(1, 6, 1))
}

func TestAStoppedNodeLeavesItsWholeLogInTheDatabase(t *testing.T) {
	f := newJournalFixture(t)
	f.append(1, 3, 1)
	f.stop()
	found, err := verifyLog(f.file(logName), position{})
	must(t, err)
	wantEqual(t, found.last, 3)
}

func TestDeletedEntriesDoNotComeBackFromTheJournal(t *testing.T) {
	f := newJournalFixture(t)
	f.append(1, 9, 1)
	must(t, f.Log().DeleteRange(5, 9))
	f.crash()
	must(t, f.reopen())
	f.wantEntries(testEntries(1, 4, 1))
}

func TestAFlippedBitInTheLastAcknowledgedEntryIsDamage(t *testing.T) {
	f := newJournalFixture(t)
	f.append(1, 2, 1)
	f.append(3, 3, 1)
	f.crash()
	contents, err := os.ReadFile(f.file(journalName))
	must(t, err)
	contents[bytes.Index(contents, testEntry(3, 1).Data)] ^= 1
	must(t, os.WriteFile(f.file(journalName), contents, fileMode))
	for range 2 { // A refusal repairs nothing.
		f.wantRefusal(f.file(journalName))
	}
}

func TestAMissingJournalIsDamage(t *testing.T) {
	f := newJournalFixture(t)
	f.append(1, 2, 1)
	f.crash()
	must(t, os.Remove(f.file(journalName)))
	f.wantRefusal(f.file(journalName))
}

func TestAFailedWriteToTheJournalIsFatalAndFinal(t *testing.T) {
	f := newJournalFixture(t)
	f.append(1, 2, 1)
	must(t, f.Log().journalFile.Close())
	err := f.Log().StoreLog(testEntry(3, 1))
	f.wantFatalWrite(err, f.file(journalName))
	wantEqual(t, f.Log().SetUint64([]byte("term"), 2), err)
	must(t, f.reopen())
	f.wantEntries(testEntries(1, 2, 1))
}

func TestAppendsDoNotWaitForTheDatabaseUntilTheJournalIsFull(t *testing.T) {
	f := newJournalFixture(t)
	const fit = minJournalBytes / 512
	f.Log().writing.Lock()
	for index := uint64(1); index <= fit; index++ {
		f.append(index, index, 1)
	}
	var next sync.WaitGroup
	next.Go(func() {
		if err := f.Log().StoreLog(testEntry(fit+1, 1)); err != nil {
			t.Error(err)
		}
	})
	f.wantEntries(testEntries(1, fit, 1))
	f.Log().writing.Unlock()
	next.Wait()
	f.crash()
	must(t, f.reopen())
	f.wantEntries(testEntries(1, fit+1, 1))
}

func TestReadsCompactionAndShrinkGoOnBesideMoves(t *testing.T) {
	f := newJournalFixture(t)
	const last = 600
	f.append(1, 1, 1)
	var appender sync.WaitGroup
	appender.Go(func() {
		for index := uint64(2); index <= last; index++ {
			if err := f.Log().StoreLog(testEntry(index, 1)); err != nil {
				t.Error(err)
			}
		}
	})
	var end uint64
	for end < last && !t.Failed() {
		end, _ = f.Log().LastIndex()
		var got raft.Log
		must(t, f.Log().GetLog(end, &got))
		wantEqual(t, &got, testEntry(end, 1))
		f.snapshot(end, 1, "state")
		must(t, f.Log().DeleteRange(1, end-1))
		must(t, f.Log().Shrink(t.Context()))
	}
	appender.Wait()
	f.crash()
	must(t, f.reopen())
	f.wantEntries(testEntries(last, last, 1))
}
