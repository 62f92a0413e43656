package deploy

import (
	"crypto/sha256"
	"debug/buildinfo"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

var release = flag.Bool("release", false, "run the tests that take minutes")

const (
	module = "github.com/raftlist/raftlist"
	tag    = "v0.99.0"
)

// taggedRepository returns a shell in a new repository with one commit, tagged,
// that holds the files of this checkout's last commit.
func taggedRepository(t *testing.T) shell {
	t.Helper()
	if !*release {
		t.Skip("run by make test-release")
	}
	checkout, err := filepath.Abs(root)
	must(t, err)
	sh := shell{t: t, dir: t.TempDir()}.with("GIT_CONFIG_GLOBAL="+os.DevNull, "GIT_ALLOW_PROTOCOL=file",
		"GIT_AUTHOR_NAME=test", "GIT_AUTHOR_EMAIL=test@example.com", "GIT_COMMITTER_NAME=test", "GIT_COMMITTER_EMAIL=test@example.com")
	sh.run("git", "clone", "--no-tags", checkout, ".")
	must(t, os.RemoveAll(filepath.Join(sh.dir, ".git")))
	sh.run("git", "init")
	sh.run("git", "add", "--all")
	sh.run("git", "commit", "-m", "Release")
	sh.run("git", "tag", tag)
	return sh
}

// unpackSources returns a shell in the sources of HEAD, unpacked at dir.
func unpackSources(repo shell, dir string) shell {
	archive := filepath.Join(repo.t.TempDir(), "source.tar")
	repo.run("git", "archive", "-o", archive, "HEAD")
	must(repo.t, os.MkdirAll(dir, 0o755))
	repo.dir = dir
	repo.run("tar", "-xf", archive)
	return repo
}

// install returns the path of a binary whose sources are gone.
func install(sources shell) string {
	prefix := filepath.Join(sources.t.TempDir(), "my programs")
	sources.run("make", "install", "PREFIX="+prefix)
	must(sources.t, os.RemoveAll(sources.dir))
	return prefix + "/bin/raftlist"
}

// expectWorking checks a binary's version, and that its dev cluster serves.
func expectWorking(t *testing.T, binary, version string) {
	t.Helper()
	sh := shell{t: t, dir: t.TempDir()}
	expectVersion(t, sh.run(binary, "version"), version)

	port := tc.ReservePort(t, 1, 2, 1000, 1001, 1002)
	dev := sh.command(binary, "--stop-with-stdin", "dev", "--port", strconv.Itoa(port))
	dev.Stdout, dev.Stderr = t.Output(), t.Output()
	stdin, err := dev.StdinPipe()
	must(t, err)
	must(t, dev.Start())
	defer func() {
		must(t, stdin.Close())
		must(t, dev.Wait())
	}()
	for i := range 3 {
		tc.Eventually(t, func() error {
			client, err := tc.TryDial(t, tc.Loopback(port+i))
			if err != nil {
				return err
			}
			defer client.Close()
			if reply, _ := client.TryDo("SET", "key", "value"); reply != tc.OK {
				return fmt.Errorf("SET answered %q", reply)
			}
			return nil
		})
	}
}

func TestReleaseInstallsFromAClone(t *testing.T) {
	repo := taggedRepository(t)
	clone := repo
	clone.dir = t.TempDir()
	clone.run("git", "clone", "file://"+repo.dir, ".")
	expectWorking(t, install(clone), tag)
}

func TestReleaseAdmitsToUncommittedChanges(t *testing.T) {
	repo := taggedRepository(t)
	writeFile(t, filepath.Join(repo.dir, "README.md"), "changed")
	repo.run("make", "build")
	expectVersion(t, repo.run("bin/raftlist", "version"), tag+"-dirty")
}

func TestReleaseInstallsFromASourceArchive(t *testing.T) {
	repo := taggedRepository(t)
	tagged := unpackSources(repo, filepath.Join(repo.dir, "unpacked"))
	// The repository around the archive moves on, and must not lend its version.
	repo.run("git", "commit", "--allow-empty", "-m", "Later")
	expectWorking(t, install(tagged), tag)

	repo.run("git", "tag", "--delete", tag)
	untagged := unpackSources(repo, t.TempDir())
	expectVersion(t, repo.run(install(untagged), "version"), repo.run("git", "rev-parse", "--short", "HEAD"))
}

func TestReleaseInstallsWithTheGoCommand(t *testing.T) {
	repo, bin := taggedRepository(t), t.TempDir()
	repo.run("go", "mod", "download")
	// The module comes from the repository and its dependencies from this
	// machine's cache, into a cache of their own, since the version is made up.
	repo.with("GOBIN="+bin, "GOMODCACHE="+t.TempDir(), "GOFLAGS=-modcacherw -trimpath", "CGO_ENABLED=0",
		"GOPROXY=file://"+repo.run("go", "env", "GOMODCACHE")+"/cache/download", "GONOPROXY="+module, "GOSUMDB=off",
		"GIT_CONFIG_COUNT=1", "GIT_CONFIG_KEY_0=url.file://"+repo.dir+".insteadOf", "GIT_CONFIG_VALUE_0=https://"+module,
	).run("go", "install", module+"/cmd/raftlist@"+tag)
	expectWorking(t, bin+"/raftlist", tag)

	repo.with("GOBIN="+bin, "CGO_ENABLED=0").run("go", "install", "-buildvcs=true", "-trimpath", "./cmd/raftlist")
	expectVersion(t, repo.run(bin+"/raftlist", "version"), tag)
}

func TestReleaseArchivesCoverEveryPlatform(t *testing.T) {
	sh := taggedRepository(t)
	sh.run("make", "dist")
	sh.dir = filepath.Join(sh.dir, "dist")
	sums := readFile(t, filepath.Join(sh.dir, "SHA256SUMS"))

	for _, goos := range []string{"linux", "darwin"} {
		for _, goarch := range []string{"amd64", "arm64"} {
			name := strings.Join([]string{"raftlist", tag, goos, goarch}, "-")
			archive := readFile(t, filepath.Join(sh.dir, name+".tar.gz"))
			if line := fmt.Sprintf("%x  %s.tar.gz\n", sha256.Sum256([]byte(archive)), name); !strings.Contains(sums, line) {
				t.Errorf("SHA256SUMS lacks %q:\n%s", line, sums)
			}
			sh.run("tar", "-xzf", name+".tar.gz")
			binary := filepath.Join(sh.dir, name, "raftlist")
			info, err := buildinfo.ReadFile(binary)
			must(t, err)
			for _, want := range []string{"GOOS=" + goos, "GOARCH=" + goarch, "CGO_ENABLED=0"} {
				if !slices.Contains(strings.Fields(info.String()), want) {
					t.Errorf("%s was not built with %s", name, want)
				}
			}
			if goos == runtime.GOOS && goarch == runtime.GOARCH {
				expectWorking(t, binary, tag)
			}
		}
	}
}
