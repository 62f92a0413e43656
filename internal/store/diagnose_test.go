package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"syscall"
	"testing"
)

var talkOfDamage = regexp.MustCompile(`trust|damage|directory away|backup`)

func wantNoTalkOfDamage(t testing.TB, err error) {
	t.Helper()
	if err == nil || talkOfDamage.MatchString(err.Error()) {
		t.Fatalf("got error %v, want one that does not speak of damage", err)
	}
}

func TestNoRefusalByTheSystemIsCalledDamage(t *testing.T) {
	f := newFixture(t)
	path := f.file(logName)
	for errno := syscall.Errno(1); errno < 150; errno++ {
		cause := &fs.PathError{Op: "open", Path: path, Err: errno}
		wantNoTalkOfDamage(t, unwritable(path, cause))
		if errno != syscall.ENOENT {
			wantNoTalkOfDamage(t, unreadable(path, cause))
		}
	}
}

func TestAnErrnoThatBboltFlattenedKeepsItsRemedy(t *testing.T) {
	flattened := errors.New("file resize error: truncate raft.db: " + syscall.ENOSPC.Error())
	wantError(t, unwritable(logName, flattened), "free some space")
}

func TestSomethingElseInAFilesPlaceIsNotDamage(t *testing.T) {
	for kind, c := range map[string]struct {
		create func(path string) error
		says   string
	}{
		"directory":   {func(path string) error { return os.Mkdir(path, dirMode) }, "not a regular file"},
		"named pipe":  {func(path string) error { return syscall.Mkfifo(path, fileMode) }, "not a regular file"},
		"broken link": {func(path string) error { return os.Symlink("/unmounted/volume", path) }, "link to /unmounted/volume"},
		"loop":        {func(path string) error { return os.Symlink(path, path) }, "symbolic link"},
	} {
		t.Run(kind, func(t *testing.T) {
			f := newFixture(t)
			f.append(1, 3, 1)
			for _, path := range []string{f.snapshot(2, 1, "state"), f.file(identityName), f.file(logName), f.file(tailName)} {
				f.wantRefusedWhileReplaced(path, c.create, c.says)
			}
			f.wantBounds(1, 3)
		})
	}
}

func TestSomethingElseInADirectorysPlaceIsNotDamage(t *testing.T) {
	f := newFixture(t)
	f.snapshot(2, 1, "state")
	for _, path := range []string{f.file(snapshotsName), f.dir, f.file("..")} {
		f.wantRefusedWhileReplaced(path, func(path string) error { return os.WriteFile(path, nil, fileMode) },
			path+" is a file, where a directory belongs")
		f.wantRefusedWhileReplaced(path, func(path string) error { return os.Symlink("/unmounted/volume", path) },
			path+" is a symbolic link to /unmounted/volume")
	}
}

func (f *fixture) wantRefusedWhileReplaced(path string, create func(string) error, says string) {
	f.t.Helper()
	f.stop()
	must(f.t, os.Rename(path, path+".aside"))
	must(f.t, create(path))
	err := f.reopen()
	wantError(f.t, err, path, says)
	wantNoTalkOfDamage(f.t, err)
	must(f.t, os.Remove(path))
	must(f.t, os.Rename(path+".aside", path))
	must(f.t, f.reopen())
}

func TestALogLockedByAnotherProgramIsNotDamage(t *testing.T) {
	f := newFixture(t)
	f.append(1, 3, 1)
	f.stop()
	other, err := openBolt(f.file(logName), false)
	must(t, err)
	defer func() { must(t, other.Close()) }()
	err = f.reopen()
	wantError(t, err, f.file(logName), "another process has locked it")
	wantNoTalkOfDamage(t, err)
}

func TestALaterFormatIsNotDamage(t *testing.T) {
	f := newFixture(t)
	snapshot := f.snapshot(1, 1, "state")
	heading := fmt.Appendf(nil, identityHeading+"{}\n", 99)
	for _, later := range []struct {
		path     string
		contents []byte
	}{
		{snapshot, append(encodePrefix(99, 7), "unknown"...)},
		{f.file(identityName), fmt.Appendf(heading, identityFooter, checksum(heading))},
		{f.file(identityName), append(heading, "sha256 00\n"...)},
	} {
		must(t, os.WriteFile(later.path, later.contents, fileMode))
		err := f.reopen()
		wantError(t, err, later.path, "format version 99", "run the release that wrote it")
		wantNoTalkOfDamage(t, err)
	}
}
