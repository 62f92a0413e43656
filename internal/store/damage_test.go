package store

import (
	"bytes"
	"encoding/binary"
	"os"
	"slices"
	"testing"

	"github.com/hashicorp/raft"
)

func readFile(t testing.TB, path string) []byte {
	t.Helper()
	contents, err := os.ReadFile(path)
	must(t, err)
	return contents
}

func overwrite(t testing.TB, path string, offset int, b ...byte) {
	t.Helper()
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	must(t, err)
	_, err = file.WriteAt(b, int64(offset))
	must(t, err)
	must(t, file.Close())
}

// flipText damages every copy of text in a file.
func flipText(t *testing.T, path, text string) {
	t.Helper()
	offset := 0
	parts := bytes.Split(readFile(t, path), []byte(text))
	for _, part := range parts[:len(parts)-1] {
		overwrite(t, path, offset+len(part), text[0]^1)
		offset += len(part) + len(text)
	}
}

// metaField reads a number from the newer of bbolt's meta pages.
func (f *fixture) metaField(offset int) uint64 {
	const txid = 64
	page := readFile(f.t, f.file(logName))
	if other := page[os.Getpagesize():]; binary.NativeEndian.Uint64(other[txid:]) > binary.NativeEndian.Uint64(page[txid:]) {
		page = other
	}
	return binary.NativeEndian.Uint64(page[offset:])
}

func (f *fixture) lastTransaction() uint64 { return f.metaField(64) }
func (f *fixture) usedBytes() int          { return int(f.metaField(56)) * os.Getpagesize() }

func TestEveryFlipAndCutOfASmallFileIsRefused(t *testing.T) {
	f := newFixture(t)
	must(t, f.SetCluster("c1", []string{"n1", "n2"}))
	f.append(1, 3, 1)
	snapshot := f.snapshot(2, 1, "the state machine")
	for _, path := range []string{f.file(identityName), f.file(tailName), snapshot} {
		original := readFile(t, path)
		for offset, b := range original {
			for bit := range 8 {
				overwrite(t, path, offset, b^1<<bit)
				f.wantRefusal(path)
			}
			must(t, os.Truncate(path, int64(offset)))
			f.wantRefusal(path)
			overwrite(t, path, offset, original[offset:]...)
		}
		must(t, f.reopen())
	}
}

const damagedVote = "LastVoteCand"

// smallLog leaves a closed log whose free pages hold older copies of its tree,
// and returns the entries and the part of the file that is in use.
func smallLog(t *testing.T, entries uint64) (*fixture, []*raft.Log, []byte) {
	t.Helper()
	f := newFixture(t)
	must(t, f.Log().Set([]byte(damagedVote), []byte("n2")))
	f.append(1, entries-2, 1)
	f.append(entries-1, entries-1, 1)
	f.append(entries, entries, 1)
	f.stop()
	return f, testEntries(1, entries, 1), readFile(t, f.file(logName))[:f.usedBytes()]
}

// refusedOrIntact makes the checks of Open without its writes and syncs, which
// is what lets a test afford thousands of cases.
func (f *fixture) refusedOrIntact(want []*raft.Log) (refused bool) {
	f.t.Helper()
	path := f.file(logName)
	reached, err := readTail(f.file(tailName))
	must(f.t, err)
	found, err := verifyLog(path, reached)
	if err != nil {
		wantError(f.t, err, path, "rejoins")
		return true
	}
	db, err := openBolt(path, true)
	must(f.t, err)
	defer func() { must(f.t, db.Close()) }()
	f.log = &Log{path: path, db: db, first: found.first, last: found.last, fatal: f.fatal}
	f.wantEntries(want)
	vote, err := f.log.Get([]byte(damagedVote))
	must(f.t, err)
	wantEqual(f.t, string(vote), "n2")
	return false
}

// bitsToFlip picks every bit of the numbers that head each page, one bit of
// each stride'th byte elsewhere, and a thin sample of the padding.
func bitsToFlip(file []byte, offset, stride int) []int {
	heading := offset%os.Getpagesize() < 80
	nearby := file[max(0, offset-8):min(len(file), offset+8)]
	switch {
	case heading && file[offset] != 0:
		return []int{0, 1, 2, 3, 4, 5, 6, 7}
	case slices.Max(nearby) == 0 && offset%251 != 0, !heading && offset%stride != 0:
		return nil
	}
	return []int{offset % 8}
}

func TestFlippedBitInTheLogIsRefusedOrHarmless(t *testing.T) {
	for name, c := range map[string]struct {
		entries uint64
		stride  int
	}{"inline bucket": {3, 1}, "one leaf": {12, 7}, "branch and leaves": {40, 23}} {
		t.Run(name, func(t *testing.T) {
			f, want, original := smallLog(t, c.entries)
			path, refusals, offset, bit := f.file(logName), 0, 0, 0
			defer func() { t.Logf("%d refusals up to byte %d, bit %d", refusals, offset, bit) }()
			for offset = range original {
				for _, bit = range bitsToFlip(original, offset, c.stride) {
					overwrite(t, path, offset, original[offset]^1<<bit)
					if f.refusedOrIntact(want) {
						refusals++
					}
					overwrite(t, path, offset, original[offset])
				}
			}
			if refusals == 0 || f.refusedOrIntact(want) {
				t.Fatal("the verdicts do not depend on the damage")
			}
		})
	}
}

func TestPointerToAnOlderCopyOfAPageIsRefused(t *testing.T) {
	f, want, original := smallLog(t, 12)
	rootPage := int(f.metaField(32)) * os.Getpagesize()
	pointer := rootPage + bytes.Index(original[rootPage:], []byte(entryBucket)) + len(entryBucket)
	sound := binary.NativeEndian.Uint64(original[pointer:])
	for id := range uint64(len(original) / os.Getpagesize()) {
		overwrite(t, f.file(logName), pointer, binary.NativeEndian.AppendUint64(nil, id)...)
		wantEqual(t, f.refusedOrIntact(want), id != sound)
	}
}

func TestTruncatedLogIsRefused(t *testing.T) {
	f, want, original := smallLog(t, 40)
	path := f.file(logName)
	must(t, os.Truncate(path, int64(len(original))))
	must(t, f.reopen())
	f.wantEntries(want)
	for length := len(original) - 1; length > 0; length -= 127 {
		must(t, os.Truncate(path, int64(length)))
		f.wantRefusal(path)
	}
	must(t, os.Truncate(path, 0))
	f.wantRefusal(path)
}

func TestEitherDamagedMetaPageIsRefused(t *testing.T) {
	for page := range 2 {
		f := newFixture(t)
		must(t, f.Log().Set([]byte(damagedVote), []byte("n2")))
		f.stop()
		overwrite(t, f.file(logName), page*os.Getpagesize()+16, 0)
		f.wantRefusal(f.file(logName))
	}
}

func TestSoundLogThatLacksItsNewestEntriesIsRefused(t *testing.T) {
	for _, lost := range []position{{41, 1}, {40, 2}} {
		f, _, older := smallLog(t, 40)
		must(t, f.reopen())
		must(t, f.Log().DeleteRange(lost.index, 40))
		f.append(lost.index, lost.index, lost.term)
		f.stop()
		must(t, os.WriteFile(f.file(logName), older, fileMode))
		f.wantRefusal(f.file(logName))
	}
}

func TestTailMayLagBehindTheLog(t *testing.T) {
	f, want, _ := smallLog(t, 12)
	must(t, os.WriteFile(f.file(tailName), position{3, 1}.encode(), fileMode))
	must(t, f.reopen())
	f.wantEntries(want)
}
