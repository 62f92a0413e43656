package testcluster

import (
	"errors"
	"os"
	"path/filepath"
	"sync"
	"testing"
)

// Release is the commit that was released as version 1 of the stored data.
const Release = "561fcd9"

var errNoHistory = errors.New("the git history here does not reach " + Release)

// ReleasedBinary returns the path of the binary of [Release], which the first
// call in a working tree builds from git history. The test is skipped where
// there is none, as in a source archive or a shallow clone.
func ReleasedBinary(t testing.TB) string {
	t.Helper()
	path, err := buildRelease()
	if errors.Is(err, errNoHistory) {
		t.Skip(err)
	}
	if err != nil {
		t.Fatalf("building raftlist %s: %v", Release, err)
	}
	return path
}

var buildRelease = sync.OnceValues(func() (binary string, err error) {
	err = withShared("raftlist-"+Release, func(path string) error {
		binary = path
		if _, err := os.Stat(path); err == nil {
			return nil
		}
		return buildFromHistory(path)
	})
	return binary, err
})

func buildFromHistory(path string) (err error) {
	if runIn(root, "git", "cat-file", "-e", Release+"^{commit}") != nil {
		return errNoHistory
	}
	source, err := os.MkdirTemp("", "raftlist-"+Release+"-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(source)) }()
	archive := filepath.Join(source, "source.tar")
	if err := runIn(root, "git", "archive", "--output", archive, Release); err != nil {
		return err
	}
	if err := runIn(source, "tar", "-xf", archive); err != nil {
		return err
	}
	// A build that is interrupted must leave nothing that passes for the binary.
	partial := path + ".partial"
	if err := runIn(source, "go", "build", "-buildvcs=false", "-ldflags", "-X main.version="+Release, "-o", partial, "./cmd/raftlist"); err != nil {
		return err
	}
	return os.Rename(partial, path)
}
