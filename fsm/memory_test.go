package fsm_test

import (
	"bytes"
	"fmt"
	"io"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/fsmtest"
)

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// A probe is an empty reader that runs a function when its turn comes.
type probe func()

func (p probe) Read([]byte) (int, error) {
	p()
	return 0, io.EOF
}

func TestReplaceDropsTheOldStateFirst(t *testing.T) {
	const size = 16 << 20
	h := fsmtest.New(t)
	snapshot := fsmtest.SnapshotOf(t, h.View())
	h.Submit(fsmtest.BatchOf(1, fsmtest.RunOf(fmt.Sprint("SETRANGE big ", size, " x"))))
	heap, stats, index := liveHeap(), h.Stats(), h.Index()
	err := h.Replace(io.MultiReader(probe(func() {
		if freed := heap - liveHeap(); freed < size/2 {
			t.Errorf("only %d bytes were freed before the snapshot was read", freed)
		}
		if h.Stats() != stats || h.Index() != index || h.ActiveVersion() != fsm.Version {
			t.Errorf("meanwhile the machine reports %+v at index %d", h.Stats(), h.Index())
		}
	}), bytes.NewReader(snapshot)))
	if err != nil || !bytes.Equal(fsmtest.SnapshotOf(t, h.View()), snapshot) {
		t.Fatalf("the snapshot was not loaded: %v", err)
	}
}

func TestAMachineThatLostItsStateDoesNotPassForEmpty(t *testing.T) {
	h := fsmtest.New(t)
	if h.Replace(iotest.ErrReader(io.ErrClosedPipe)) == nil {
		t.Fatal("it loaded a broken snapshot")
	}
	_, applyErr := h.Apply(h.Index()+1, h.LogTerm, h.Stamp.Tick())
	_, readErr := h.Read(0, fsmtest.BatchOf(1, fsmtest.RunOf("DBSIZE")).Bytes())
	_, snapshotErr := h.View().WriteTo(io.Discard)
	_, backupErr := h.View().WriteBackup(io.Discard)
	if applyErr == nil || readErr == nil || snapshotErr == nil || backupErr == nil {
		t.Fatalf("apply: %v; read: %v; snapshot: %v; backup: %v", applyErr, readErr, snapshotErr, backupErr)
	}
}

func TestARestoreMustFitBesideTheDataThatItReplaces(t *testing.T) {
	backup := backupOf(t, "RPUSH q "+strings.Repeat("x", 10_000))
	h, refused := fsmtest.New(t), "1 done (error) "+string(command.ErrOutOfMemory)
	h.Stamp.MaxMemory = 10_000 // The backup is that of a cluster that had just passed it.
	h.Expect(1, fsmtest.RunOf("SETRANGE old 5000 x"), "1 done (integer) 5001")
	h.Expect(1, piece("x", backup, 0, 100, "REPLACE"), refused)
	h.Expect(1, fsmtest.RunOf("FLUSHALL"), "1 done OK")
	h.Expect(1, piece("interrupted", backup, 0, 10_001, ""), "1 done (integer) 10001")
	h.Expect(1, fsmtest.RunOf("SET k v"), refused)
	h.Expect(1, piece("x", backup, 0, 9000, ""), "1 done (integer) 9000")
	h.Expect(1, piece("x", backup, 9000, len(backup), ""), fmt.Sprint("1 done (integer) ", len(backup)))
	h.Expect(1, fsmtest.RunOf("LLEN q"), "1 done (integer) 1")
}
