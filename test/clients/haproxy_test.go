package clients

import (
	"fmt"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestHAProxyFollowsAFailover(t *testing.T) {
	// Debian keeps it in a directory that only root has on the PATH.
	program := "haproxy"
	if _, err := exec.LookPath(program); err != nil {
		program = "/usr/sbin/haproxy"
	}
	tc.Require(t, program)

	withAndWithoutPassword(t, func(t *testing.T, c cluster) {
		front := tc.Loopback(tc.ReservePort(t))
		config := haproxySnippet.code(t, append(addresses(c.Nodes), front)...)
		if c.password == "" {
			config = regexp.MustCompile(`.*AUTH.*\n.*\n`).ReplaceAllString(config, "")
		}
		startHAProxy(t, program, config, c.password)

		leader := c.leader()
		waitUntilOnlyRouteIs(t, c, front, leader)
		killMidRun(t, c, leader, anotherNode, goProducer(goPlain(t, front, c.password)))
		waitUntilOnlyRouteIs(t, c, front, c.leader())
	})
}

func startHAProxy(t *testing.T, program, config, password string) {
	t.Helper()
	// The shell stops it when stdin closes, which happens even if the test binary dies.
	cmd := command(t, "sh", "-c", `"$@" & read -r _; kill $!; wait`,
		"sh", program, "-db", "-f", tc.TempFile(t, config))
	cmd.Env = append(cmd.Env, "PASSWORD="+password)
	cmd.Stderr = t.Output()
	stdin, err := cmd.StdinPipe()
	must(t, err)
	cmd.Cancel, cmd.WaitDelay = stdin.Close, 0
	must(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() }) // It reports the cancellation.
}

// waitUntilOnlyRouteIs waits until a whole turn of the proxy's round robin
// arrives at node.
func waitUntilOnlyRouteIs(t *testing.T, c cluster, front string, node *tc.Node) {
	t.Helper()
	tc.Eventually(t, func() error {
		for range c.Nodes {
			if info, err := infoThrough(t, front, c.password); err != nil {
				return err
			} else if !strings.Contains(info, "raft_node_id:"+node.ID+"\r\n") {
				return fmt.Errorf("want %s behind the proxy, got %q", node.ID, info)
			}
		}
		return nil
	})
}

func infoThrough(t *testing.T, front, password string) (string, error) {
	client, err := tc.TryDial(t, front)
	if err != nil {
		return "", err
	}
	defer client.Close()
	if password != "" {
		if _, err := client.TryDo("AUTH", password); err != nil {
			return "", err
		}
	}
	return client.TryDo("INFO", "raft")
}
