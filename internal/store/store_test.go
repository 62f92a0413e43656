package store

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/raft"
)

// fixture is a data directory, and the store last opened on it.
type fixture struct {
	*Store
	t      testing.TB
	dir    string
	fatals chan error
}

func newFixture(t testing.TB) *fixture {
	t.Helper()
	f := &fixture{t: t, dir: filepath.Join(t.TempDir(), "new", "data"), fatals: make(chan error, 16)}
	t.Cleanup(func() {
		f.stop()
		if len(f.fatals) > 0 {
			t.Errorf("unexpected Fatal: %v", <-f.fatals)
		}
	})
	must(t, f.reopen())
	return f
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t testing.TB, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Fatalf("got error %v, want one containing %q", err, part)
		}
	}
}

func wantEqual[T any](t testing.TB, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("got %+v, want %+v", got, want)
	}
}

func (f *fixture) options() Options {
	return Options{Dir: f.dir, ID: "n1", Fatal: func(err error) { f.fatals <- err }, JournalBytes: minJournalBytes}
}

func (f *fixture) file(name string) string { return filepath.Join(f.dir, name) }

func (f *fixture) stop() {
	if f.Store != nil {
		_ = f.Close()
	}
}

func (f *fixture) reopen() (err error) {
	f.stop()
	f.Store, err = Open(f.options())
	return err
}

func (f *fixture) wantRefusal(path string) {
	f.t.Helper()
	wantError(f.t, f.reopen(), path, "rejoins", "restore a backup")
}

func (f *fixture) wantFatalDamage(err error, path string) {
	f.t.Helper()
	wantError(f.t, err, "cannot trust "+path, "rejoins", "restore a backup")
	f.wantFatal(err)
}

func (f *fixture) wantFatalWrite(err error, path string) {
	f.t.Helper()
	wantError(f.t, err, "cannot write "+path, "Remedy: ")
	wantNoTalkOfDamage(f.t, err)
	f.wantFatal(err)
}

func (f *fixture) wantFatal(err error) {
	f.t.Helper()
	wantEqual(f.t, len(f.fatals), 1)
	wantEqual(f.t, <-f.fatals, err)
}

func testEntry(index, term uint64) *raft.Log {
	return &raft.Log{
		Index: index, Term: term, Type: raft.LogType(index % 2), AppendedAt: time.Unix(1e9, int64(index)).UTC(),
		Data: fmt.Appendf(nil, "entry %d of term %d.", index, term),
	}
}

func testEntries(from, to, term uint64) (entries []*raft.Log) {
	for index := from; index <= to; index++ {
		entries = append(entries, testEntry(index, term))
	}
	return entries
}

func (f *fixture) append(from, to, term uint64) {
	f.t.Helper()
	must(f.t, f.Log().StoreLogs(testEntries(from, to, term)))
}

func (f *fixture) wantBounds(first, last uint64) {
	f.t.Helper()
	gotFirst, err := f.Log().FirstIndex()
	must(f.t, err)
	gotLast, err := f.Log().LastIndex()
	must(f.t, err)
	wantEqual(f.t, [2]uint64{gotFirst, gotLast}, [2]uint64{first, last})
}

var testMembers = raft.Configuration{Servers: []raft.Server{
	{ID: "n1", Address: "one:1"}, {ID: "n2", Address: "two:2", Suffrage: raft.Nonvoter},
}}

func (f *fixture) startSnapshot(index, term uint64, body string) raft.SnapshotSink {
	f.t.Helper()
	sink, err := f.Snapshots().Create(1, index, term, testMembers, 1, nil)
	must(f.t, err)
	_, err = io.WriteString(sink, body)
	must(f.t, err)
	return sink
}

func (f *fixture) snapshot(index, term uint64, body string) (path string) {
	f.t.Helper()
	must(f.t, f.startSnapshot(index, term, body).Close())
	_, _, path = f.Snapshots().Latest()
	return path
}

func TestIdentitySurvivesRestart(t *testing.T) {
	f := newFixture(t)
	want := f.Identity()
	if !regexp.MustCompile(`^[0-9a-f]{16}$`).MatchString(want.Incarnation) || want.ID != "n1" || want.Cluster != "" {
		t.Fatalf("new identity is %+v", want)
	}
	want.Cluster, want.Founders = "c1", []string{"n1=one:1", "a\n\"b\""}
	must(t, f.SetCluster(want.Cluster, want.Founders))
	wantEqual(t, f.Identity(), want)
	must(t, f.reopen())
	wantEqual(t, f.Identity(), want)

	must(t, os.RemoveAll(f.dir))
	must(t, f.reopen())
	if f.Identity().Incarnation == want.Incarnation {
		t.Fatal("a wiped node kept its incarnation")
	}
}

func TestTheVersionOnlyRisesAndSurvivesRestart(t *testing.T) {
	f := newFixture(t)
	must(t, f.RaiseVersion(1))
	wantError(t, f.RaiseVersion(newestVersion+1), "unknown to this build")
	wantEqual(t, f.Version(), 1)
	identity := f.Identity()
	must(t, f.RaiseVersion(2))
	wantEqual(t, f.Identity(), identity)
	must(t, f.RaiseVersion(1))
	must(t, f.SetCluster("c1", nil))
	wantEqual(t, f.Version(), 2)
	must(t, f.reopen())
	wantEqual(t, f.Version(), 2)
}

func TestOpenRefusesASecondUserAndAnotherID(t *testing.T) {
	f := newFixture(t)
	opts := f.options()
	_, err := Open(opts)
	wantError(t, err, f.dir, "another process")
	f.stop()
	opts.ID = "n2"
	_, err = Open(opts)
	wantError(t, err, f.file(identityName), `"n1"`, `"n2"`, "--id")
	must(t, f.reopen())
}

func TestOpenRefusesAnUnknownVersion(t *testing.T) {
	f := newFixture(t)
	must(t, os.WriteFile(f.file(identityName), []byte("raftlist data directory, format 3\n"), fileMode))
	wantError(t, f.reopen(), f.file(identityName), "format version 3")
}

func TestOpenRefusesAnUnwritableDirectory(t *testing.T) {
	f := newFixture(t)
	// Permissions would not stop root, but a directory in the file's place does.
	must(t, os.Mkdir(f.file(identityName+tempSuffix), dirMode))
	wantError(t, f.reopen(), f.dir, "not writable")
}

func TestOpenRefusesAMissingFile(t *testing.T) {
	for _, name := range []string{logName, tailName} {
		f := newFixture(t)
		must(t, os.Remove(f.file(name)))
		f.wantRefusal(f.file(name))
	}
}

func TestOpenRefusesStateWithoutIdentity(t *testing.T) {
	for name, write := range map[string]func(*fixture){
		"term":     func(f *fixture) { must(t, f.Log().SetUint64([]byte("CurrentTerm"), 1)) },
		"entries":  func(f *fixture) { f.append(1, 1, 1); must(t, os.Remove(f.file(tailName))) },
		"tail":     func(f *fixture) { f.append(1, 1, 1); must(t, os.Remove(f.file(logName))) },
		"snapshot": func(f *fixture) { f.snapshot(1, 1, "s"); must(t, os.Remove(f.file(logName))) },
	} {
		t.Log(name)
		f := newFixture(t)
		write(f)
		must(t, os.Remove(f.file(identityName)))
		f.wantRefusal(f.file(identityName))
	}
}

func TestInterruptedCreationStillOpens(t *testing.T) {
	order := []string{tailName, logName, identityName}
	for i, interrupted := range order {
		f := newFixture(t)
		f.stop()
		for _, name := range append([]string{snapshotsName}, order[i:]...) {
			must(t, os.Remove(f.file(name)))
		}
		must(t, os.WriteFile(f.file(interrupted+tempSuffix), []byte("half"), fileMode))
		must(t, f.reopen())
		f.append(1, 1, 1)
		leftovers, err := filepath.Glob(f.file("*" + tempSuffix))
		must(t, err)
		wantEqual(t, leftovers, nil)
	}
}

func TestOpenRefusesAMissingSnapshot(t *testing.T) {
	for name, deleteTo := range map[string]uint64{"compacted log": 4, "empty log": 8} {
		t.Log(name)
		f := newFixture(t)
		f.append(1, 8, 1)
		path := f.snapshot(8, 1, "state")
		must(t, f.Log().DeleteRange(1, deleteTo))
		must(t, os.Remove(path))
		f.wantRefusal(f.file(snapshotsName))
	}
}

func TestOpenReconcilesLogAndSnapshot(t *testing.T) {
	for name, c := range map[string]struct {
		snapshot      position
		kept, refused bool
	}{
		"gap before the log":     {snapshot: position{3, 2}, refused: true},
		"just before the log":    {snapshot: position{4, 1}, kept: true},
		"inside":                 {snapshot: position{7, 2}, kept: true},
		"at the end":             {snapshot: position{9, 2}, kept: true},
		"inside, another term":   {snapshot: position{7, 3}},
		"past the end":           {snapshot: position{10, 2}},
		"at start, another term": {snapshot: position{5, 3}},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t)
			f.append(5, 9, 2)
			f.snapshot(c.snapshot.index, c.snapshot.term, "state")
			if c.refused {
				f.wantRefusal(f.file(snapshotsName))
				return
			}
			must(t, f.reopen())
			if c.kept {
				f.wantBounds(5, 9)
				return
			}
			f.wantBounds(0, 0)
			must(t, f.reopen())
			f.wantBounds(0, 0)
		})
	}
}

func TestClosedStoreReturnsErrorsWithoutFatal(t *testing.T) {
	f := newFixture(t)
	f.append(1, 3, 1)
	id := snapshotID(1, 1)
	f.snapshot(1, 1, "state")
	sink := f.startSnapshot(2, 1, "late")
	must(t, f.Close())
	must(t, f.Close())
	log, key := f.Log(), []byte("k")
	_, first := log.FirstIndex()
	_, get := log.Get(key)
	_, list := f.Snapshots().List()
	_, _, open := f.Snapshots().Open(id)
	_, create := f.Snapshots().Create(1, 3, 1, testMembers, 1, nil)
	for _, err := range []error{
		first, get, list, open, create, sink.Close(), f.SetCluster("c", nil), f.RaiseVersion(2), log.Shrink(t.Context()), log.Set(key, key),
		log.GetLog(1, new(raft.Log)), log.StoreLog(testEntry(4, 1)), log.DeleteRange(1, 2),
	} {
		wantEqual(t, err, errClosed)
	}
}

func TestFailedIdentityWriteIsFatal(t *testing.T) {
	f := newFixture(t)
	must(t, os.Mkdir(f.file(identityName+tempSuffix), dirMode))
	f.wantFatalWrite(f.SetCluster("c1", nil), f.file(identityName))
	wantEqual(t, f.Identity().Cluster, "")
}

func TestDiskBytesCountsSnapshots(t *testing.T) {
	f := newFixture(t)
	f.snapshot(1, 1, "")
	before := f.DiskBytes()
	f.snapshot(2, 1, "12345")
	wantEqual(t, f.DiskBytes(), before+5)
}
