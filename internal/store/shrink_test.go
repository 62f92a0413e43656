package store

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/hashicorp/raft"
)

const termKey = "CurrentTerm"

// afterBurst returns a store whose log has lost most of its entries to a
// snapshot, and the rest of them, which take several steps to copy.
func afterBurst(t *testing.T) (*fixture, []*raft.Log) {
	f := newFixture(t)
	entries := testEntries(1, 100, 1)
	for _, entry := range entries {
		entry.Data = append(bytes.Repeat([]byte{'.'}, copyStepBytes/4), entry.Data...)
	}
	must(t, f.Log().StoreLogs(entries))
	must(t, f.Log().SetUint64([]byte(termKey), 1))
	f.snapshot(90, 1, "state")
	must(t, f.Log().DeleteRange(1, 90))
	return f, entries[90:]
}

func (f *fixture) wantTerm(want uint64) {
	f.t.Helper()
	term, err := f.Log().GetUint64([]byte(termKey))
	must(f.t, err)
	wantEqual(f.t, term, want)
}

func (f *fixture) wantNoCopy() {
	f.t.Helper()
	copies, err := filepath.Glob(f.file("*" + tempSuffix))
	must(f.t, err)
	wantEqual(f.t, copies, nil)
}

// crashed opens what a process that died now would leave.
func (f *fixture) crashed() *fixture {
	f.t.Helper()
	twin := newFixture(f.t)
	twin.stop()
	must(f.t, os.RemoveAll(twin.dir))
	must(f.t, os.CopyFS(twin.dir, os.DirFS(f.dir)))
	must(f.t, twin.reopen())
	return twin
}

func TestShrinkGivesSpaceBackAndKeepsEverything(t *testing.T) {
	f, want := afterBurst(t)
	before := f.DiskBytes()
	_, free := f.Log().Usage()
	must(t, f.Log().Shrink(t.Context()))
	if _, left := f.Log().Usage(); free < 20<<20 || left > 2<<20 || before-f.DiskBytes() < 20<<20 {
		t.Fatalf("free space went from %d to %d, and the directory from %d to %d", free, left, before, f.DiskBytes())
	}
	f.wantNoCopy()
	f.append(101, 101, 1)
	must(t, f.reopen())
	f.wantEntries(append(want, testEntry(101, 1)))
	f.wantTerm(1)

	// An empty log has only its record of the snapshot to show that it is not new.
	must(t, f.Log().DeleteRange(91, 101))
	must(t, f.Log().Shrink(t.Context()))
	must(t, f.reopen())
	f.wantEntries(nil)
	f.wantTerm(1)
	must(t, os.RemoveAll(f.file(snapshotsName)))
	f.wantRefusal(f.file(snapshotsName))
}

func TestACrashAtAnyStepOfShrinkLosesNothing(t *testing.T) {
	f, want := afterBurst(t)
	term := uint64(1)
	writeAndCrash := func() {
		term++
		want = append(want, testEntry(want[len(want)-1].Index+1, term))
		must(t, f.Log().SetUint64([]byte(termKey), term))
		must(t, f.Log().StoreLog(want[len(want)-1]))
		twin := f.crashed()
		twin.wantEntries(want)
		twin.wantTerm(term)
		twin.wantNoCopy()
	}
	c, err := f.Log().startCopy()
	must(t, err)
	steps := 0
	for done := false; !done; steps++ {
		writeAndCrash()
		done, err = c.step()
		must(t, err)
	}
	writeAndCrash()
	c.release()
	writeAndCrash()
	wantEqual(t, steps, 3)
}

func TestADeletionEndsACopy(t *testing.T) {
	for name, deleted := range map[string][2]uint64{"prefix": {91, 91}, "suffix": {92, 100}} {
		t.Run(name, func(t *testing.T) {
			f, want := afterBurst(t)
			f.snapshot(91, 1, "state")
			c, err := f.Log().startCopy()
			must(t, err)
			_, err = c.step()
			must(t, err)
			must(t, f.Log().DeleteRange(deleted[0], deleted[1]))
			if name == "prefix" {
				want = want[1:]
			} else {
				f.append(92, 100, 2) // The same indexes, some of which the copy has.
				want = append(want[:1], testEntries(92, 100, 2)...)
			}
			_, err = c.step()
			wantEqual(t, err, ErrShrinkOvertaken)
			c.release()
			f.wantNoCopy()
			must(t, f.reopen())
			f.wantEntries(want)
		})
	}
}

func TestAFailedOrCancelledCopyIsHarmless(t *testing.T) {
	f, want := afterBurst(t)
	c, err := f.Log().startCopy()
	must(t, err)
	must(t, c.spare.Close())
	_, err = c.step()
	wantError(t, err, "database not open")
	c.release()

	ended, cancel := context.WithCancel(t.Context())
	cancel()
	wantEqual(t, f.Log().Shrink(ended), context.Canceled)
	f.wantNoCopy()
	f.append(101, 101, 1)
	must(t, f.reopen())
	f.wantEntries(append(want, testEntry(101, 1)))
}

func TestShrinkLeavesALinkedLogOnItsVolume(t *testing.T) {
	f, want := afterBurst(t)
	f.stop()
	elsewhere := filepath.Join(t.TempDir(), "log")
	must(t, os.Rename(f.file(logName), elsewhere))
	must(t, os.Symlink(elsewhere, f.file(logName)))
	must(t, f.reopen())
	must(t, f.Log().Shrink(t.Context()))
	target, err := os.Readlink(f.file(logName))
	must(t, err)
	wantEqual(t, target, elsewhere)
	must(t, f.reopen())
	f.wantEntries(want)
}

func TestReadsAndWritesGoOnBesideShrink(t *testing.T) {
	f := newFixture(t)
	const old = 2 * cacheEntries // so that reads reach the file
	f.append(1, old, 1)
	must(t, f.Log().SetUint64([]byte(termKey), 0))
	ctx, stop := context.WithCancel(t.Context())
	var workers sync.WaitGroup
	repeat := func(work func() error) {
		workers.Go(func() {
			for ctx.Err() == nil {
				if err := work(); err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	last, term := uint64(old), uint64(0)
	repeat(func() error { last++; return f.Log().StoreLog(testEntry(last, 1)) })
	repeat(func() error { term++; return f.Log().SetUint64([]byte(termKey), term) })
	repeat(func() error { return f.Log().GetLog(1, new(raft.Log)) })
	repeat(func() error { _, err := f.Log().Get([]byte(termKey)); return err })
	for range 20 {
		if err := f.Log().Shrink(ctx); err != nil {
			t.Error(err)
		}
	}
	stop()
	workers.Wait()
	must(t, f.reopen())
	f.wantEntries(testEntries(1, last, 1))
	f.wantTerm(term)
}

func TestStartOfLastCountsBytesFromTheEnd(t *testing.T) {
	f, _ := afterBurst(t)
	for bytes, want := range map[int64]uint64{0: 101, copyStepBytes: 98, 1 << 30: 91} {
		wantEqual(t, f.Log().StartOfLast(bytes), want)
	}
}
