package fsm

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
)

func snapshotOf(t tester, v *View) []byte {
	var buf bytes.Buffer
	if n, err := v.WriteTo(&buf); err != nil || n != int64(buf.Len()) {
		t.Fatalf("WriteTo wrote %d bytes and returned %d, %v", buf.Len(), n, err)
	}
	return buf.Bytes()
}

// sealed makes a snapshot with a right checksum from what follows the magic.
func sealed(body string) []byte {
	b := []byte("raftlist state\n" + body)
	return binary.LittleEndian.AppendUint32(b, crc32.Checksum(b, crc32.MakeTable(crc32.Castagnoli)))
}

// sample has a string, a list, a session and a waiter.
func sample(t *testing.T) *harness {
	h := newHarness(t)
	h.expect(7, runOf("SET s v", "RPUSH l a bc", "BLPOP q 0"), "7 blocked OK (integer) 2")
	return h
}

func TestSnapshotsKeepTheirEncoding(t *testing.T) {
	want := sealed("\x01" + "\x01\x02\x01" + "\x02\x01\x01\x00" +
		"\x03\x01\x07\x0c\x00\x02\x05blpop\x01q\x010" +
		"\x04\x00\x02" + "\x01\x01s\x00\x01\x01v" + "\x02\x01l\x00\x02\x02\x01a\x02bc" +
		"\x05\x02" + string(make([]byte, Databases)) + "\x00")
	if got := snapshotOf(t, sample(t).View()); !bytes.Equal(got, want) {
		t.Errorf("\n got %q\nwant %q", got, want)
	}
}

func TestADamagedSnapshotIsRefusedAndChangesNothing(t *testing.T) {
	whole := snapshotOf(t, sample(t).View())
	damaged := [][]byte{append(bytes.Clone(whole), 0)}
	for i := range whole {
		damaged = append(damaged, whole[:i])
		for bit := range 8 {
			flipped := bytes.Clone(whole)
			flipped[i] ^= 1 << bit
			damaged = append(damaged, flipped)
		}
	}
	h := newHarness(t)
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
		"\x02\x00":                      "version 2",
		"\x01\x63\x00":                  "unknown section 99",
		"\x01\x04\x10\x00\x00":          "no database 16",
		"\x01\x04\x00\x01\x09\x01k\x00": "unknown type of value 9",
		"\x01\x03\x05\x07\x0c\x00\x02\x05blpop\x01q\x010\x00": "session 5",
		"\x01\x03\x05\x07\x08\x00\x00\x05blpop\x00":           "one blocking command",
	} {
		if err := New().Restore(bytes.NewReader(sealed(body))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", body, err, want)
		}
	}
}

func TestRestoreDoesNotTrustDeclaredSizes(t *testing.T) {
	gibi := string(binary.AppendUvarint(nil, 1<<30))
	for _, keys := range []string{gibi + "\x01\x00\x00", "\x01\x01" + gibi, "\x01\x01\x01k" + gibi, "\x01\x02\x01k" + gibi} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		err := New().Restore(strings.NewReader(snapshotMagic + "\x01\x04\x00" + keys))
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
	whole := snapshotOf(t, view)
	for n := range len(whole) + 1 {
		if err := New().Restore(io.MultiReader(bytes.NewReader(whole[:n]), iotest.ErrReader(broken))); !errors.Is(err, broken) {
			t.Errorf("after %d bytes, Restore returned %v", n, err)
		}
	}
}

func TestAViewIsReadWhileTheMachineChanges(t *testing.T) {
	h := newHarness(t)
	long := strings.Repeat("x", 500)
	h.submit(batchOf(1, runOf(slices.Repeat([]string{"RPUSH q " + long, "SET s " + long}, 100)...)))
	change := batchOf(1, runOf("RPUSH q y", "LSET q 50 z", "LMOVE q q LEFT RIGHT", "SETBIT s 0 1", "SETBIT s 0 0", "BLPOP w 0"))
	var readers sync.WaitGroup
	for range 20 {
		view := h.View()
		want := view.Digest()
		readers.Go(func() {
			if view.Digest() != want {
				t.Errorf("the view at index %d changed", view.Index())
			}
		})
		h.submit(change)
	}
	readers.Wait()
}

func BenchmarkSnapshotOfManyKeys(b *testing.B) {
	const keys = 3_000_000
	m := New()
	for i := range keys {
		m.state.keys.dbs[0].put(fmt.Appendf(nil, "key:%d", i), []byte("a value."), 0)
	}
	view := m.View()
	for b.Loop() {
		if _, err := view.WriteTo(io.Discard); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/keys, "ns/key")
}
