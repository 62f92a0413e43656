package testmanual

import (
	"fmt"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// HAProxyMark names HAProxy's code block on the page [Clients].
const HAProxyMark = "tcp-check"

// StartHAProxy runs HAProxy in front of three nodes, configured as the manual
// says. It returns the proxy's address once that leads only to the leader.
func StartHAProxy(t *testing.T, c *tc.Cluster, password string) string {
	t.Helper()
	// Debian keeps it in a directory that only root has on the PATH.
	program := "haproxy"
	if _, err := exec.LookPath(program); err != nil {
		program = "/usr/sbin/haproxy"
	}
	front := tc.Loopback(tc.ReservePort(t))
	config := Clients.Block(t, HAProxyMark, c.Nodes[0].Addr, c.Nodes[1].Addr, c.Nodes[2].Addr, front)
	if password == "" {
		config = regexp.MustCompile(`.*AUTH.*\n.*\n`).ReplaceAllString(config, "")
	}
	tc.RunProgram(t, t.TempDir(), []string{"PASSWORD=" + password}, tc.Require(t, program), "-db", "-f", tc.TempFile(t, config))
	AwaitRouteToLeader(t, c, front, password)
	return front
}

// AwaitRouteToLeader waits until a whole turn of the proxy's round robin arrives at the leader.
func AwaitRouteToLeader(t *testing.T, c *tc.Cluster, front, password string) {
	t.Helper()
	tc.Eventually(t, func() error {
		leader := c.Leader()
		for range c.Nodes {
			if info, err := infoThrough(t, front, password); err != nil {
				return err
			} else if !strings.Contains(info, "raft_node_id:"+leader.ID+"\r\n") {
				return fmt.Errorf("want %s behind the proxy, got %q", leader.ID, info)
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
