package fsm_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/iotest"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/fsmtest"
	"github.com/raftlist/raftlist/internal/value/str"
)

// sealed makes a snapshot with a right checksum from what follows the magic.
func sealed(body string) []byte {
	b := []byte("raftlist state\n" + body)
	return binary.LittleEndian.AppendUint32(b, crc32.Checksum(b, crc32.MakeTable(crc32.Castagnoli)))
}

// sample has a string, a list, a session and a waiter.
func sample(t *testing.T) *fsmtest.Harness {
	h := fsmtest.NewAt(t, 1)
	h.Expect(7, fsmtest.RunOf("SET s v", "RPUSH l a bc", "BLPOP q 0"), "7 blocked OK (integer) 2")
	return h
}

func TestSnapshotsKeepTheirEncoding(t *testing.T) {
	want := sealed("\x01" + "\x01\x02\x01" + "\x02\x01\x01\x00" +
		"\x03\x01\x07\x0c\x00\x02\x05blpop\x01q\x010" +
		"\x04\x00\x02" + "\x01\x01s\x00\x01\x01v" + "\x02\x01l\x00\x02\x02\x01a\x02bc" +
		"\x05\x02" + string(make([]byte, fsm.Databases)) + "\x00")
	if got := fsmtest.SnapshotOf(t, sample(t).View()); !bytes.Equal(got, want) {
		t.Errorf("\n got %q\nwant %q", got, want)
	}
}

func TestADamagedSnapshotIsRefusedAndChangesNothing(t *testing.T) {
	whole := fsmtest.SnapshotOf(t, sample(t).View())
	damaged := [][]byte{append(bytes.Clone(whole), 0)}
	for i := range whole {
		damaged = append(damaged, whole[:i])
		for bit := range 8 {
			flipped := bytes.Clone(whole)
			flipped[i] ^= 1 << bit
			damaged = append(damaged, flipped)
		}
	}
	h := fsmtest.New(t)
	before := h.View().Digest()
	for _, snapshot := range damaged {
		if h.Restore(bytes.NewReader(snapshot)) == nil {
			t.Fatalf("restored %q", snapshot)
		}
	}
	if h.View().Digest() != before {
		t.Error("the state changed")
	}
}

func TestRestoreNamesWhatItCannotUse(t *testing.T) {
	for body, want := range map[string]string{
		"\x03\x00":                      "version 3",
		"\x02\x0a\x03\x00":              "version 3",
		"\x01\x0a\x02\x00":              "unknown section 10",
		"\x01\x63\x00":                  "unknown section 99",
		"\x01\x04\x10\x00\x00":          "no database 16",
		"\x01\x04\x00\x01\x09\x01k\x00": "unknown type of value 9",
		"\x01\x03\x05\x07\x0c\x00\x02\x05blpop\x01q\x010\x00": "session 5",
		"\x01\x03\x05\x07\x08\x00\x00\x05blpop\x00":           "one blocking command",
	} {
		if err := fsm.New().Restore(bytes.NewReader(sealed(body))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", body, err, want)
		}
	}
}

func TestRestoreDoesNotTrustDeclaredSizes(t *testing.T) {
	gibi := string(binary.AppendUvarint(nil, 1<<30))
	for _, keys := range []string{gibi + "\x01\x00\x00", "\x01\x01" + gibi, "\x01\x01\x01k" + gibi, "\x01\x02\x01k" + gibi} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		err := fsm.New().Restore(strings.NewReader(fsm.SnapshotMagic + "\x01\x04\x00" + keys))
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; !errors.Is(err, io.ErrUnexpectedEOF) || used > 1<<20 {
			t.Errorf("%q: got %v after allocating %d bytes", keys, err, used)
		}
	}
}

func TestSnapshotsReportIOErrors(t *testing.T) {
	broken := errors.New("broken disk")
	view := sample(t).View()
	r, w := io.Pipe()
	r.CloseWithError(broken)
	if _, err := view.WriteTo(w); !errors.Is(err, broken) {
		t.Errorf("WriteTo returned %v", err)
	}
	whole := fsmtest.SnapshotOf(t, view)
	for n := range len(whole) + 1 {
		if err := fsm.New().Restore(io.MultiReader(bytes.NewReader(whole[:n]), iotest.ErrReader(broken))); !errors.Is(err, broken) {
			t.Errorf("after %d bytes, Restore returned %v", n, err)
		}
	}
}

func TestAViewIsReadWhileTheMachineChanges(t *testing.T) {
	h := fsmtest.New(t)
	long := strings.Repeat("x", 500)
	h.Submit(fsmtest.BatchOf(1, fsmtest.RunOf(slices.Repeat([]string{"RPUSH q " + long, "SET s " + long}, 100)...)))
	change := fsmtest.BatchOf(1, fsmtest.RunOf("RPUSH q y", "LSET q 50 z", "LMOVE q q LEFT RIGHT", "SETBIT s 0 1", "SETBIT s 0 0", "BLPOP w 0"))
	var readers sync.WaitGroup
	for range 20 {
		view := h.View()
		want := view.Digest()
		readers.Go(func() {
			if view.Digest() != want {
				t.Errorf("the view at index %d changed", view.Index())
			}
		})
		h.Submit(change)
	}
	readers.Wait()
}

func BenchmarkSnapshotOfManyKeys(b *testing.B) {
	const keys = 3_000_000
	m := fsm.New()
	for i := range keys {
		m.Keyspace().DB(0).Put(fmt.Appendf(nil, "key:%d", i), str.New([]byte("a value.")), 0)
	}
	view := m.View()
	for b.Loop() {
		if _, err := view.WriteTo(io.Discard); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/keys, "ns/key")
}
