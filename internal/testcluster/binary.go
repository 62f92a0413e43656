package testcluster

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

// binaryDir is set by Main before any test runs.
var binaryDir string

// Main runs a package's tests and then removes the binary built for them.
// Call it from TestMain.
func Main(m *testing.M) {
	var err error
	if binaryDir, err = os.MkdirTemp("", "raftlist-test-"); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	code := m.Run()
	if err := os.RemoveAll(binaryDir); err != nil {
		fmt.Fprintln(os.Stderr, err)
	}
	os.Exit(code)
}

// Binary returns the path of the raftlist binary. The first call builds it,
// with the race detector if the tests have it.
func Binary(t testing.TB) string {
	t.Helper()
	path, err := build()
	if err != nil {
		t.Fatalf("building raftlist: %v", err)
	}
	return path
}

// Build returns the path of a binary built with extra flags for go build.
func Build(t testing.TB, flags ...string) string {
	t.Helper()
	path, err := buildIn(t.TempDir(), flags...)
	if err != nil {
		t.Fatalf("building raftlist with %q: %v", flags, err)
	}
	return path
}

var build = sync.OnceValues(func() (string, error) {
	if binaryDir == "" {
		return "", errors.New("TestMain must call testcluster.Main")
	}
	return buildIn(binaryDir)
})

func buildIn(dir string, flags ...string) (string, error) {
	goMod, err := exec.Command("go", "env", "GOMOD").Output()
	if err != nil {
		return "", fmt.Errorf("go env GOMOD: %w", err)
	}
	root := filepath.Dir(strings.TrimSpace(string(goMod)))
	if err := statSources(root); err != nil {
		return "", err
	}

	path := filepath.Join(dir, "raftlist")
	cmd := exec.Command("go", "build", fmt.Sprintf("-race=%t", raceEnabled), "-o", path)
	cmd.Args = append(append(cmd.Args, flags...), "./cmd/raftlist")
	cmd.Dir = root
	if out, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w\n%s", err, out)
	}
	return path, nil
}

// statSources shows go test which files the binary is made of. Its cache
// follows what a test imports, opens or stats, but not what a child process
// reads, so it would otherwise repeat an old "ok" for a changed server.
func statSources(root string) error {
	return filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && path != root && strings.HasPrefix(entry.Name(), "."):
			return filepath.SkipDir
		case filepath.Ext(path) == ".go" || entry.Name() == "go.mod":
			_, err = os.Stat(path)
		}
		return err
	})
}

// Require returns the path of an outside program such as redis-server. If it
// is missing the test is skipped, or fails when CI=true.
func Require(t testing.TB, program string) string {
	t.Helper()
	path, err := exec.LookPath(program)
	if err != nil && os.Getenv("CI") == "true" {
		t.Fatalf("CI may not skip this test: %v", err)
	}
	if err != nil {
		t.Skipf("%s is not installed", program)
	}
	return path
}
