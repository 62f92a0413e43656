package journal

import (
	"bytes"
	"errors"
	"slices"
	"testing"
)

const testBytes = 64 * sectorBytes

// memoryFile is a file, and what of it is certain to outlive a power cut.
type memoryFile struct {
	written, synced []byte
	beforeSync      func()
}

func (f *memoryFile) WriteAt(p []byte, at int64) (int, error) { return copy(f.written[at:], p), nil }

func (f *memoryFile) Sync() error {
	if f.beforeSync != nil {
		f.beforeSync()
	}
	f.synced = slices.Clone(f.written)
	return nil
}

// fixture is a journal and the records that it should hold.
type fixture struct {
	*Journal
	t       *testing.T
	disk    *memoryFile
	from    Position
	records [][]byte
	serial  byte
}

// newFixture returns a journal whose next records cross the end of the file, over older ones.
func newFixture(t *testing.T) *fixture {
	var empty bytes.Buffer
	start, err := Format(&empty, testBytes)
	if err != nil {
		t.Fatal(err)
	}
	disk := &memoryFile{written: empty.Bytes()}
	f := &fixture{Journal: New(disk, int64(empty.Len()), start), t: t, disk: disk}
	for range f.sectors - 5 {
		f.from = f.append(1)
	}
	f.Release(f.from)
	f.records = nil
	return f
}

func (f *fixture) append(sectors int) Position {
	f.t.Helper()
	f.serial++
	record := bytes.Repeat([]byte{f.serial}, sectors*payloadBytes)
	end, err := f.Append(record)
	if err != nil {
		f.t.Fatal(err)
	}
	f.records = append(f.records, record)
	return end
}

func (f *fixture) wantRecords(contents []byte, want [][]byte) (resume Position) {
	f.t.Helper()
	got, resume, err := Read(contents, testBytes, f.from)
	if err != nil || !slices.EqualFunc(got, want, bytes.Equal) {
		f.t.Fatalf("read %d records (%v), want %d", len(got), err, len(want))
	}
	return resume
}

// tears calls visit with every mix of the sectors that an append of n was writing, but the whole.
func (f *fixture) tears(n int, visit func(contents []byte)) {
	first := Position(f.end.Load())
	f.disk.beforeSync = func() {
		for arrived := range 1<<n - 1 {
			contents := ring(slices.Clone(f.disk.synced))
			for i := range Position(n) {
				if arrived&(1<<i) != 0 {
					copy(contents.sector(first+i), ring(f.disk.written).sector(first+i))
				}
			}
			visit(contents)
		}
	}
	f.append(n)
	f.disk.beforeSync = nil
}

func TestARecordIsDurableOnceAppended(t *testing.T) {
	f := newFixture(t)
	for sectors := 1; sectors <= 8; sectors++ {
		f.append(sectors)
		f.wantRecords(f.disk.synced, f.records)
	}
}

func TestEveryTornEndIsDroppedAndIsNoDamage(t *testing.T) {
	f := newFixture(t)
	f.append(2)
	f.tears(6, func(contents []byte) { f.wantRecords(contents, f.records) })
}

func TestWhatIsLeftOfATornRecordNeverJoinsALaterOne(t *testing.T) {
	first := newFixture(t)
	first.tears(4, func(contents []byte) {
		resume := first.wantRecords(contents, nil)
		disk := &memoryFile{written: slices.Clone(contents), synced: contents}
		second := &fixture{Journal: New(disk, int64(len(contents)), resume), t: t, disk: disk, from: resume}
		second.tears(4, func(contents []byte) { second.wantRecords(contents, nil) })
		second.wantRecords(disk.synced, second.records)
	})
}

func TestEveryFlippedBitOfARecordIsDamage(t *testing.T) {
	f := newFixture(t)
	f.append(4)
	end := f.append(2) // The last record has nothing after it to vouch for it.
	contents := ring(f.disk.synced)
	for p := f.from; p < end; p++ {
		for bit := range 8 * sectorBytes {
			contents.sector(p)[bit/8] ^= 1 << (bit % 8)
			if records, _, err := Read(contents, testBytes, f.from); err == nil {
				t.Fatalf("bit %d of sector %d left %d records and no error", bit, p, len(records))
			}
			contents.sector(p)[bit/8] ^= 1 << (bit % 8)
		}
	}
	contents.sector(end + 1)[0] ^= 1
	f.wantRecords(contents, f.records) // Nothing depends on that sector.
}

func TestOtherDamageIsFound(t *testing.T) {
	for name, damage := range map[string]func(f *fixture, now, before ring) []byte{
		"a lost write": func(f *fixture, now, before ring) []byte {
			copy(now.sector(f.from+1), before.sector(f.from+1))
			return now
		},
		"a sector written in the wrong place": func(f *fixture, now, before ring) []byte {
			copy(now.sector(f.from+3), before.sector(f.from+4))
			return now
		},
		"a sector of zeros": func(f *fixture, now, _ ring) []byte {
			clear(now.sector(f.from + 3))
			return now
		},
		"a start that has gone back a lap": func(f *fixture, now, _ ring) []byte {
			f.from -= now.sectors()
			return now
		},
		"half of the file": func(_ *fixture, now, _ ring) []byte { return now[:len(now)/2] },
		"all but a sector": func(_ *fixture, now, _ ring) []byte { return now[:len(now)-sectorBytes] },
		"an empty file":    func(*fixture, ring, ring) []byte { return nil },
	} {
		f := newFixture(t)
		before := f.disk.synced
		f.append(3)
		f.append(1)
		contents := damage(f, f.disk.synced, before)
		if records, _, err := Read(contents, testBytes, f.from); err == nil {
			t.Errorf("%s left %d records and no error", name, len(records))
		}
	}
}

func TestAFullRingOverwritesNothing(t *testing.T) {
	f := newFixture(t)
	second := f.append(8)
	for range f.sectors/8 - 1 {
		f.append(8)
	}
	if _, err := f.Append(nil); !errors.Is(err, ErrFull) {
		t.Fatalf("got %v, want ErrFull", err)
	}
	f.wantRecords(f.disk.synced, f.records)
	f.Release(second)
	f.from, f.records = second, f.records[1:]
	f.append(8)
	f.wantRecords(f.disk.synced, f.records)
}
