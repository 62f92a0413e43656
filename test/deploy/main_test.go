// Package deploy tests the ways to install and run raftlist: the Makefile,
// the image, Compose and the systemd unit.
package deploy

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const root = "../.."

// A shell runs programs in a directory, with some variables of its own.
type shell struct {
	t   *testing.T
	dir string
	env []string
}

// steering matches the variables with which the caller's make, git or Compose
// would point a test at the caller's own files and cluster.
var steering = regexp.MustCompile(`^(MAKE|MFLAGS=|GIT_|COMPOSE_|RAFTLIST_|IMAGE_|SUDO_USER=|DESTDIR=|PREFIX=)`)

func (s shell) with(env ...string) shell {
	s.env = slices.Concat(s.env, env)
	return s
}

func (s shell) command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	cmd.Dir = s.dir
	cmd.Env = append(slices.DeleteFunc(cmd.Environ(), steering.MatchString), s.env...)
	return cmd
}

// try returns a program's standard output. Its error holds both outputs.
func (s shell) try(program string, args ...string) (string, error) {
	var stderr bytes.Buffer
	cmd := s.command(program, args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%v: %w\n%s%s", cmd, err, out, &stderr)
	}
	return strings.TrimSpace(string(out)), err
}

func (s shell) run(program string, args ...string) string {
	s.t.Helper()
	out, err := s.try(program, args...)
	must(s.t, err)
	return out
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// copySources returns a shell in a copy of what a build needs. That leaves out
// the developer's bin and Compose overrides, and shows go test's cache which
// files the result depends on.
func copySources(t *testing.T) shell {
	t.Helper()
	dir := t.TempDir()
	for _, name := range []string{"cluster", "cmd", "fsm", "internal", "server", "transport"} {
		must(t, os.CopyFS(filepath.Join(dir, name), os.DirFS(filepath.Join(root, name))))
	}
	for _, name := range []string{
		"Makefile", "go.mod", "go.sum", ".dockerignore", "deploy/.env", "deploy/Dockerfile",
		"deploy/compose", "deploy/wait", "deploy/docker-compose.yml", "deploy/docker-compose.secrets.yml", "deploy/docker-compose.tls.yml",
	} {
		writeFile(t, filepath.Join(dir, name), readFile(t, filepath.Join(root, name)))
	}
	return shell{t: t, dir: dir}
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	must(t, err)
	return string(content)
}

// writeFile makes a file that anyone may read or run, and its directory.
func writeFile(t *testing.T, path, content string) {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(path), 0o755))
	must(t, os.WriteFile(path, []byte(content), 0o755))
	must(t, os.Chmod(path, 0o755)) // Whatever the umask.
}

func expectVersion(t *testing.T, output, want string) {
	t.Helper()
	if !strings.HasPrefix(output, "raftlist "+want+" go") {
		t.Errorf("raftlist version printed %q, want version %s", output, want)
	}
}
