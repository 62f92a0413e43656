package store

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hashicorp/raft"
)

func (f *fixture) openSnapshot(id string) io.ReadCloser {
	f.t.Helper()
	_, body, err := f.Snapshots().Open(id)
	must(f.t, err)
	return body
}

func wantBody(t *testing.T, body io.ReadCloser, want string) {
	t.Helper()
	got, err := io.ReadAll(body)
	must(t, err)
	must(t, body.Close())
	must(t, body.Close())
	if string(got) != want {
		t.Fatalf("read %d bytes %.20q, want %d bytes %.20q", len(got), got, len(want), want)
	}
}

func (f *fixture) wantSnapshotFiles(ids ...string) {
	f.t.Helper()
	got, err := filepath.Glob(filepath.Join(f.file(snapshotsName), "*"))
	must(f.t, err)
	var want []string
	for _, id := range ids {
		want = append(want, filepath.Join(f.file(snapshotsName), id+snapshotSuffix))
	}
	wantEqual(f.t, got, want)
}

func TestSnapshotSurvivesRestart(t *testing.T) {
	f := newFixture(t)
	for _, body := range []string{"", "state", strings.Repeat("0123456", 100_000)} {
		f.snapshot(9, 2, body)
		must(t, f.reopen())
		list, err := f.Snapshots().List()
		must(t, err)
		wantEqual(t, list, []*raft.SnapshotMeta{{
			Version: 1, ID: snapshotID(9, 2), Index: 9, Term: 2,
			Configuration: testMembers, ConfigurationIndex: 1, Size: int64(len(body)),
		}})
		wantBody(t, f.openSnapshot(list[0].ID), body)
	}
}

func TestReaderAndHardLinkOutliveALargeSnapshot(t *testing.T) {
	f := newFixture(t)
	large := strings.Repeat("x", freeStepBytes+1000)
	f.snapshot(1, 1, large)
	reader := f.openSnapshot(snapshotID(1, 1))
	link := filepath.Join(t.TempDir(), "backup")
	must(t, os.Link(f.snapshot(2, 1, large), link))
	f.snapshot(3, 1, "new")
	f.wantSnapshotFiles(snapshotID(3, 1))
	wantBody(t, reader, large)
	info, err := os.Stat(link)
	must(t, err)
	if info.Size() < int64(len(large)) {
		t.Fatalf("the hard link shrank to %d bytes", info.Size())
	}
	_, _, err = f.Snapshots().Open(snapshotID(1, 1))
	wantError(t, err, "replaced")
}

func TestLateSinkDoesNotDisplaceANewerSnapshot(t *testing.T) {
	f := newFixture(t)
	late := f.startSnapshot(9, 1, "old")
	f.snapshot(10, 1, "new")
	must(t, late.Close())
	index, size, _ := f.Snapshots().Latest()
	wantEqual(t, [2]int64{int64(index), size}, [2]int64{10, 3})
	wantBody(t, f.openSnapshot(late.ID()), "old")
	must(t, f.reopen())
	f.wantSnapshotFiles(snapshotID(10, 1))
}

func TestSinkEndsOnce(t *testing.T) {
	f := newFixture(t)
	closed, cancelled := f.startSnapshot(1, 1, "kept"), f.startSnapshot(2, 1, "dropped")
	for range 2 {
		must(t, closed.Close())
		must(t, closed.Cancel())
		must(t, cancelled.Cancel())
		wantEqual(t, cancelled.Close(), errSinkEnded)
	}
	f.wantSnapshotFiles(closed.ID())
	wantBody(t, f.openSnapshot(closed.ID()), "kept")
}

func TestOpenRemovesUnfinishedSnapshots(t *testing.T) {
	f := newFixture(t)
	unfinished := f.startSnapshot(1, 1, "half")
	must(t, f.reopen())
	f.wantSnapshotFiles()
	must(t, unfinished.Cancel())
}

func TestFailedSnapshotWriteIsFatalAndKeepsTheOlderOne(t *testing.T) {
	f := newFixture(t)
	f.snapshot(1, 1, "old")
	failing := f.startSnapshot(2, 1, "new")
	must(t, failing.(*sink).target.file.Close())
	f.wantFatalWrite(failing.Close(), f.file(snapshotsName))
	wantError(t, failing.Close(), "cannot write")
	f.wantSnapshotFiles(snapshotID(1, 1))
}

func TestReaderWithholdsTheEndOfADamagedSnapshot(t *testing.T) {
	f := newFixture(t)
	body := "needle" + strings.Repeat("x", 100_000)
	path := f.snapshot(1, 1, body)
	flipText(t, path, "needle")
	reader := f.openSnapshot(snapshotID(1, 1))
	// A transport reads the announced length, and need not go on to io.EOF.
	_, err := io.CopyN(io.Discard, reader, int64(len(body)))
	f.wantFatalDamage(err, path)
	must(t, reader.Close())
}

// syncRecorder notes how much had been written at each sync.
type syncRecorder struct {
	written int
	syncs   []int
}

func (r *syncRecorder) Write(p []byte) (int, error) {
	r.written += len(p)
	return len(p), nil
}

func (r *syncRecorder) Sync() error {
	r.syncs = append(r.syncs, r.written)
	return nil
}

func TestSnapshotIsSyncedAsItGrows(t *testing.T) {
	var file syncRecorder
	w := steadyWriter{file: &file}
	for _, size := range []int{10, 2 * syncStepBytes, syncStepBytes - 10, 1} {
		n, err := w.Write(make([]byte, size))
		must(t, err)
		wantEqual(t, n, size)
	}
	wantEqual(t, file.syncs, []int{syncStepBytes, 2 * syncStepBytes, 3 * syncStepBytes})
}
