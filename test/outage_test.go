package test

import (
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// startProxied runs three nodes whose links can be cut.
func startProxied(t *testing.T, flags ...string) (*tc.Cluster, *tc.Network) {
	t.Helper()
	c := tc.New(t, 3, flags...)
	network := c.Proxy()
	c.StartAll()
	awaitSessions(t, c)
	return c, network
}

// awaitSessions waits until every node has committed a write, and so has its
// link to the leader.
func awaitSessions(t *testing.T, c *tc.Cluster) {
	t.Helper()
	c.Leader()
	for _, node := range c.Nodes {
		expectReply(t, node.Dial(), "DEL nothing", tc.Int(0))
	}
	c.WaitForEqualDigests()
}

// An outage takes a node away, and returns what brings it back.
type outage func(*tc.Network, *tc.Node) (end func())

func killed(_ *tc.Network, n *tc.Node) func()  { n.Kill(); return n.Start }
func stopped(_ *tc.Network, n *tc.Node) func() { n.Stop(); return n.Start }
func paused(_ *tc.Network, n *tc.Node) func()  { n.Pause(); return n.Resume }
func cutOff(w *tc.Network, n *tc.Node) func()  { w.Isolate(n); return w.Heal }

func forEachOutage(t *testing.T, outages map[string]outage, test func(*testing.T, outage)) {
	t.Parallel()
	for name, begin := range outages {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, begin)
		})
	}
}

var (
	// After these the node has lost its clients.
	exits = map[string]outage{"SIGKILL": killed, "SIGTERM": stopped}
	// After these it has kept them, and finds that the cluster has moved on.
	absences = map[string]outage{"paused": paused, "cut off": cutOff}
)
