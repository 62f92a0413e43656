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
	"syscall"
	"testing"
)

// Main sets these before any test runs.
var (
	root string // The top of the module.
	// sharedDir keeps binaries for all packages, which go test runs side by
	// side, and from one run to the next.
	sharedDir string
	// ownDir holds this package's link to the binary, so that a build for
	// another does not change it between two starts of a node.
	ownDir string
)

// Main runs the tests of a package that uses the binary. Call it from TestMain.
func Main(m *testing.M) {
	if err := makeDirectories(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	code := m.Run()
	if err := os.RemoveAll(ownDir); err != nil {
		fmt.Fprintln(os.Stderr, err)
	}
	os.Exit(code)
}

func makeDirectories() error {
	goMod, err := exec.Command("go", "env", "GOMOD").Output()
	if err != nil {
		return fmt.Errorf("go env GOMOD: %w", err)
	}
	root = filepath.Dir(strings.TrimSpace(string(goMod)))
	sharedDir = filepath.Join(root, "bin", "test")
	if err := os.MkdirAll(sharedDir, 0o755); err != nil {
		return err
	}
	ownDir, err = os.MkdirTemp(sharedDir, "run-")
	return err
}

// Binary returns the path of the raftlist binary under test. That is a build of
// the working tree, with the race detector if the tests have it. With
// TEST_BUILD=release it is that of [Release], to see which tests fail there.
func Binary(t testing.TB) string {
	t.Helper()
	switch build := os.Getenv("TEST_BUILD"); build {
	case "release":
		return ReleasedBinary(t)
	case "":
	default:
		t.Fatalf("TEST_BUILD is %q: it must be release, or empty", build)
	}
	return currentBinary(t)
}

func currentBinary(t testing.TB) string {
	t.Helper()
	path, err := buildCurrent()
	if err != nil {
		t.Fatalf("building raftlist: %v", err)
	}
	return path
}

// Build returns the path of a binary built with extra flags for go build.
func Build(t testing.TB, flags ...string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "raftlist")
	if err := buildTree(path, flags...); err != nil {
		t.Fatalf("building raftlist with %q: %v", flags, err)
	}
	return path
}

// StaticBinary returns the path of a build that runs in an empty container. It
// never has the race detector, which would multiply its memory.
func StaticBinary(t testing.TB) string {
	t.Helper()
	path, err := buildStatic()
	if err != nil {
		t.Fatalf("building a static raftlist: %v", err)
	}
	return path
}

var buildStatic = sync.OnceValues(func() (string, error) {
	own := filepath.Join(ownDir, "raftlist-static")
	return own, withShared("raftlist-static", func(path string) error {
		// These tags do what CGO_ENABLED=0 does, and rebuild less.
		if err := buildTree(path, "-race=false", "-tags", "netgo,osusergo"); err != nil {
			return err
		}
		return os.Link(path, own)
	})
})

var buildCurrent = sync.OnceValues(func() (string, error) {
	name, own := "raftlist", filepath.Join(ownDir, "raftlist")
	if raceEnabled {
		name += "-race"
	}
	return own, withShared(name, func(path string) error {
		// go build leaves a binary alone if it is up to date.
		if err := buildTree(path); err != nil {
			return err
		}
		return os.Link(path, own)
	})
})

// withShared calls use with the path of a shared file, while no other process does.
func withShared(name string, use func(path string) error) (err error) {
	if sharedDir == "" {
		return errors.New("TestMain must call testcluster.Main")
	}
	path := filepath.Join(sharedDir, name)
	lock, err := os.Create(path + ".lock")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, lock.Close()) }()
	if err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX); err != nil {
		return err
	}
	return use(path)
}

func buildTree(path string, flags ...string) error {
	if err := statSources(); err != nil {
		return err
	}
	args := append([]string{"build", fmt.Sprintf("-race=%t", raceEnabled), "-o", path}, flags...)
	return runIn(root, "go", append(args, "./cmd/raftlist")...)
}

func runIn(dir, program string, args ...string) error {
	cmd := exec.Command(program, args...)
	cmd.Dir = dir
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s %s: %w\n%s", program, args[0], err, out)
	}
	return nil
}

// statSources shows go test which files the binary is made of. Its cache
// follows what a test imports, opens or stats, but not what a child process
// reads, so it would otherwise repeat an old "ok" for a changed server.
func statSources() error {
	return filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case path == sharedDir, entry.IsDir() && path != root && strings.HasPrefix(entry.Name(), "."):
			return filepath.SkipDir
		case filepath.Ext(path) == ".go" || entry.Name() == "go.mod" || strings.Contains(path, "/internal/console/web/"):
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
	if err != nil {
		SkipOutsideCI(t, "%s is not installed", program)
	}
	return path
}

// SkipOutsideCI skips a test that lacks something which CI installs, and so
// fails it when CI=true.
func SkipOutsideCI(t testing.TB, format string, args ...any) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatalf("CI may not skip this test: "+format, args...)
	}
	t.Skipf(format, args...)
}
