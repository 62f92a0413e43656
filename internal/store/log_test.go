package store

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hashicorp/raft"
)

var _ interface {
	raft.LogStore
	raft.StableStore
	raft.MonotonicLogStore
} = (*Log)(nil)

func (f *fixture) wantEntries(want []*raft.Log) {
	f.t.Helper()
	var first, last uint64
	if len(want) > 0 {
		first, last = want[0].Index, want[len(want)-1].Index
	}
	f.wantBounds(first, last)
	var got raft.Log
	for _, entry := range want {
		must(f.t, f.Log().GetLog(entry.Index, &got))
		wantEqual(f.t, &got, entry)
	}
	for _, outside := range []uint64{first - 1, last + 1} {
		wantEqual(f.t, f.Log().GetLog(outside, &got), raft.ErrLogNotFound)
	}
}

// Restarts here also show that verification accepts the trees bbolt really builds.
func TestLogBehavesLikeASlice(t *testing.T) {
	t.Run("version 1", func(t *testing.T) { behaveLikeASlice(t, newFixture(t)) })
	t.Run("with a journal", func(t *testing.T) { behaveLikeASlice(t, newJournalFixture(t)) })
}

func behaveLikeASlice(t *testing.T, f *fixture) {
	random := rand.New(rand.NewPCG(1, 2))
	var model []*raft.Log
	next := uint64(1)
	for term := uint64(1); term <= 150; term++ {
		cut := random.IntN(len(model) + 1)
		switch choice := random.IntN(10); {
		case choice < 5 || cut == len(model):
			entries := testEntries(next, next+random.Uint64N(400), term)
			entries[0].Data = bytes.Repeat([]byte{'x'}, 1+random.IntN(20_000))
			entries[0].Extensions = []byte("caller's")
			must(t, f.Log().StoreLogs(entries))
			model, next = append(model, entries...), next+uint64(len(entries))
			for range random.IntN(12) { // These fit in the journal.
				entries = testEntries(next, next+random.Uint64N(20), term)
				entries[0].Extensions = []byte("caller's")
				must(t, f.Log().StoreLogs(entries))
				model, next = append(model, entries...), next+uint64(len(entries))
			}
		case choice < 7:
			must(t, f.Log().DeleteRange(model[cut].Index, next-1))
			model, next = model[:cut], model[cut].Index
		case choice < 9:
			f.snapshot(model[cut].Index, model[cut].Term, "state")
			must(t, f.Log().DeleteRange(model[0].Index, model[cut].Index))
			model = model[cut+1:]
		default:
			f.snapshot(next+9, term, "installed")
			must(t, f.Log().DeleteRange(model[0].Index, next-1))
			model, next = nil, next+10
		}
		if term%4 == 0 {
			f.crash()
		}
		if term%2 == 0 {
			must(t, f.reopen())
		}
		f.wantEntries(model)
	}
}

func TestLogRefusesGaps(t *testing.T) {
	f := newFixture(t)
	f.append(1, 5, 1)
	wantError(t, f.Log().StoreLog(testEntry(7, 1)), "7 cannot follow entry 5")
	wantError(t, f.Log().StoreLog(testEntry(5, 2)), "5 cannot follow entry 5")
	wantError(t, f.Log().StoreLogs([]*raft.Log{testEntry(6, 1), testEntry(8, 1)}), "8 cannot follow entry 6")
	wantError(t, f.Log().DeleteRange(2, 4), "gap")
	f.wantEntries(testEntries(1, 5, 1))
}

func TestKeepFromLimitsOnlyPrefixDeletion(t *testing.T) {
	f := newFixture(t)
	f.append(1, 20, 1)
	f.Log().KeepFrom(5)
	must(t, f.Log().DeleteRange(1, 10))
	f.wantBounds(5, 20)
	f.Log().KeepFrom(0)
	must(t, f.Log().DeleteRange(1, 10))
	f.wantBounds(11, 20)
	f.Log().KeepFrom(5)
	must(t, f.Log().DeleteRange(15, 20))
	f.wantBounds(11, 14)
	must(t, f.Log().DeleteRange(11, 14))
	f.wantBounds(0, 0)
}

func TestPrefixGoesInStepsAndTheRestAtOnce(t *testing.T) {
	f := newFixture(t)
	f.append(1, 9*compactionStep, 1)
	transactions := func(from, to uint64) uint64 {
		before := f.lastTransaction()
		must(t, f.Log().DeleteRange(from, to))
		return f.lastTransaction() - before
	}
	wantEqual(t, transactions(1, 3*compactionStep), 3)
	wantEqual(t, transactions(6*compactionStep, 9*compactionStep), 1)
	wantEqual(t, transactions(1, 9*compactionStep), 1)
}

func TestReadsRacingDeletionAndCloseAreNotFatal(t *testing.T) {
	f := newFixture(t)
	f.append(1, 200, 1)
	must(t, f.reopen())
	var readers sync.WaitGroup
	var target atomic.Uint64
	for range 2 {
		readers.Go(func() {
			for {
				err := f.Log().GetLog(target.Load(), new(raft.Log))
				if err != nil && !errors.Is(err, raft.ErrLogNotFound) {
					if !errors.Is(err, errClosed) {
						t.Error(err)
					}
					return
				}
			}
		})
	}
	for index := uint64(1); index < 30; index++ {
		target.Store(index)
		must(t, f.Log().DeleteRange(index, index))
	}
	target.Store(200)
	f.stop()
	readers.Wait()
}

func TestStableValuesSurviveRestart(t *testing.T) {
	f := newFixture(t)
	term, vote := []byte("CurrentTerm"), []byte("LastVoteCand")
	_, err := f.Log().GetUint64(term)
	wantEqual(t, err.Error(), "not found")
	must(t, f.Log().SetUint64(term, 7))
	must(t, f.Log().Set(vote, []byte("n2")))
	must(t, f.reopen())
	number, err := f.Log().GetUint64(term)
	must(t, err)
	value, err := f.Log().Get(vote)
	must(t, err)
	wantEqual(t, number, 7)
	wantEqual(t, string(value), "n2")
}

func TestFailedWriteIsFatalAndFinal(t *testing.T) {
	f := newFixture(t)
	must(t, f.log.db.Close())
	err := f.Log().StoreLog(testEntry(1, 1))
	f.wantFatalWrite(err, f.file(logName))
	f.wantBounds(0, 0)
	f.log.db, _ = openBolt(f.file(logName), false)
	wantEqual(t, f.Log().StoreLog(testEntry(1, 1)), err)
}

func TestDamageWhileOpenIsFatal(t *testing.T) {
	f := newFixture(t)
	f.append(1, 100, 1)
	must(t, f.Log().Set([]byte("vote"), []byte("candidate")))
	must(t, f.reopen())
	path := f.file(logName)
	flipText(t, path, "entry 50 of")
	f.wantFatalDamage(f.Log().GetLog(50, new(raft.Log)), path)
	flipText(t, path, "candidate")
	_, err := f.Log().Get([]byte("vote"))
	f.wantFatalDamage(err, path)
	// Reading a mapped page past the end of its file is a bus error.
	must(t, os.Truncate(path, int64(2*os.Getpagesize())))
	f.wantFatalDamage(f.Log().GetLog(1, new(raft.Log)), path)
}

func TestObserveSeesEachAppend(t *testing.T) {
	var got [][2]int
	opts := Options{Dir: t.TempDir(), ID: "n1", Fatal: func(err error) { t.Error(err) }}
	opts.Observe = func(entries, size int, _ time.Duration) { got = append(got, [2]int{entries, size}) }
	s, err := Open(opts)
	must(t, err)
	must(t, s.Log().StoreLogs([]*raft.Log{{Index: 1, Data: []byte("ab")}, {Index: 2, Data: []byte("c")}}))
	must(t, s.Close())
	wantEqual(t, got, [][2]int{{2, 3}})
}

func TestCacheIsBoundedByEntriesAndBytes(t *testing.T) {
	for size, want := range map[int]int{1: cacheEntries, 1 << 20: cacheBytes >> 20, cacheBytes + 1: 0} {
		var c cache
		data := make([]byte, size)
		const last = 2 * cacheEntries
		for index := range uint64(last) {
			c.add(&raft.Log{Index: index + 1, Data: data}, cacheBytes)
		}
		_, newest := c.get(last)
		_, evicted := c.get(uint64(last - want))
		wantEqual(t, [2]int{len(c.entries), c.bytes}, [2]int{want, want * size})
		wantEqual(t, [2]bool{newest, evicted}, [2]bool{want > 0, false})
	}
}

func BenchmarkAppend(b *testing.B) {
	for _, version := range []int{firstVersion, journalVersion} {
		for _, size := range []int{128, 16 << 10, 256 << 10} {
			b.Run(fmt.Sprintf("version=%d/bytes=%d", version, size), func(b *testing.B) {
				s, err := Open(Options{Dir: b.TempDir(), ID: "n1", Fatal: func(err error) { b.Error(err) }})
				must(b, err)
				must(b, s.RaiseVersion(version))
				data := make([]byte, size)
				b.SetBytes(int64(size))
				for index := uint64(1); b.Loop(); index++ {
					must(b, s.Log().StoreLog(&raft.Log{Index: index, Term: 1, Data: data}))
				}
				must(b, s.Close())
			})
		}
	}
}
