// Package clients drives other people's programs and libraries against real
// clusters. Each connects as docs/clients.md says, with the page's own snippet.
package clients

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestMain(m *testing.M) { tc.Main(m) }

const secret = "correct-horse"

// A cluster is three nodes that may ask for a password.
type cluster struct {
	*tc.Cluster
	t        *testing.T
	password string
}

func startCluster(t *testing.T, password string) cluster {
	t.Helper()
	c := cluster{tc.New(t, 3), t, password}
	if password != "" {
		c.RequirePassword(password)
	}
	c.StartAll()
	c.Leader()
	return c
}

// withAndWithoutPassword runs test twice, on a new cluster each time.
func withAndWithoutPassword(t *testing.T, test func(*testing.T, cluster)) {
	t.Run("open", func(t *testing.T) { test(t, startCluster(t, "")) })
	t.Run("password", func(t *testing.T) { test(t, startCluster(t, secret)) })
}

// leaderFirst returns the nodes, the leader before the others.
func (c cluster) leaderFirst() []*tc.Node {
	c.t.Helper()
	return append([]*tc.Node{c.Leader()}, c.Followers()...)
}

func addresses(nodes []*tc.Node) (addrs []string) {
	for _, node := range nodes {
		addrs = append(addrs, node.Addr)
	}
	return addrs
}

func port(addr string) string { return addr[strings.LastIndexByte(addr, ':')+1:] }

// command prepares an outside program, which is killed when the test ends or
// if it hangs. It sees none of the user's settings, history or passwords.
func command(t *testing.T, program string, args ...string) *exec.Cmd {
	t.Helper()
	path := tc.Require(t, program)
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, path, args...)
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + t.TempDir(), "TERM=xterm"}
	cmd.WaitDelay = time.Second
	return cmd
}

// output runs cmd, which must succeed, and returns all that it printed.
func output(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", filepath.Base(cmd.Path), err, out)
	}
	return string(out)
}

// requireLibrary is tc.Require for a library that an interpreter must load.
func requireLibrary(t *testing.T, library, interpreter string, probe ...string) {
	t.Helper()
	out, err := command(t, interpreter, probe...).CombinedOutput()
	if err != nil && os.Getenv("CI") == "true" {
		t.Fatalf("CI may not skip this test: loading %s: %v\n%s", library, err, out)
	}
	if err != nil {
		t.Skipf("%s is not installed", library)
	}
}

func expectContains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("found no %q in:\n%s", part, text)
		}
	}
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	must(t, err)
	return string(text)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
