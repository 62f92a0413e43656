// Package clients drives other people's programs and libraries against real
// clusters. Each connects as docs/clients.md says, with the page's own snippet.
package clients

import (
	"context"
	"errors"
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
	var flags []string
	if password != "" {
		flags = []string{"--password-file", tc.TempFile(t, password+"\n")}
	}
	c := cluster{tc.New(t, 3, flags...), t, password}
	c.StartAll()
	c.leader()
	return c
}

// withAndWithoutPassword runs test twice, on a new cluster each time.
func withAndWithoutPassword(t *testing.T, test func(*testing.T, cluster)) {
	t.Run("open", func(t *testing.T) { test(t, startCluster(t, "")) })
	t.Run("password", func(t *testing.T) { test(t, startCluster(t, secret)) })
}

// dial returns an authenticated connection to node.
func (c cluster) dial(node *tc.Node) *tc.Client {
	c.t.Helper()
	client := node.Dial()
	if c.password != "" {
		client.Send("AUTH", c.password)
		client.Expect(tc.OK)
	}
	return client
}

// leader waits until a running node says that it leads.
func (c cluster) leader() (leader *tc.Node) {
	c.t.Helper()
	tc.Eventually(c.t, func() error {
		for _, leader = range c.Reachable() {
			client := c.dial(leader)
			info := client.Do("INFO", "raft")
			client.Close()
			if strings.Contains(info, "raft_state:leader") {
				return nil
			}
		}
		return errors.New("no node leads")
	})
	return leader
}

// leaderFirst returns the nodes, the leader before the others.
func (c cluster) leaderFirst() []*tc.Node {
	c.t.Helper()
	nodes := []*tc.Node{c.leader()}
	for _, node := range c.Nodes {
		if node != nodes[0] {
			nodes = append(nodes, node)
		}
	}
	return nodes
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
