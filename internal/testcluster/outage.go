package testcluster

import (
	"testing"
)

// StartProxied runs three nodes whose links can be cut.
func StartProxied(t *testing.T, flags ...string) (*Cluster, *Network) {
	t.Helper()
	c := New(t, 3, flags...)
	network := c.Proxy()
	c.StartAll()
	c.AwaitSessions()
	return c, network
}

// AwaitSessions waits until every node has committed a write, and so has its
// link to the leader.
func (c *Cluster) AwaitSessions() {
	c.t.Helper()
	c.Leader()
	for _, node := range c.Nodes {
		node.Dial().ExpectReply("DEL nothing", Int(0))
	}
	c.WaitForEqualDigests()
}

// An Outage takes a node away, and returns what brings it back.
type Outage func(*Network, *Node) (end func())

// The outages that tests choose from.

func Killed(_ *Network, n *Node) func()  { n.Kill(); return n.Start }
func Stopped(_ *Network, n *Node) func() { n.Stop(); return n.Start }
func Paused(_ *Network, n *Node) func()  { n.Pause(); return n.Resume }
func CutOff(w *Network, n *Node) func()  { w.Isolate(n); return w.Heal }

// ForEachOutage runs a parallel subtest for each of the outages.
func ForEachOutage(t *testing.T, outages map[string]Outage, test func(*testing.T, Outage)) {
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
	Exits = map[string]Outage{"SIGKILL": Killed, "SIGTERM": Stopped}
	// After these it has kept them, and finds that the cluster has moved on.
	Absences = map[string]Outage{"paused": Paused, "cut off": CutOff}
)

// ExpectEverywhere checks that the running nodes hold the same state, and that
// a list in it has the given elements.
func ExpectEverywhere(t *testing.T, c *Cluster, key string, elements ...string) {
	t.Helper()
	for _, node := range append(c.Followers(), c.Leader()) {
		node.Dial().ExpectReply("LRANGE "+key+" 0 -1", Array(elements...))
	}
	c.WaitForEqualDigests()
}

// CompactLogs writes numbers to q and has every running node drop them from
// its log. That takes two snapshots, since a log reaches back to the one
// before the latest.
func (c *Cluster) CompactLogs(first, end int) {
	c.t.Helper()
	client := c.Leader().Dial()
	for _, span := range [][2]int{{first, end - 1}, {end - 1, end}} {
		client.PushEach("q", span[0], span[1])
		c.WaitForEqualDigests()
		for _, node := range append(c.Followers(), c.Leader()) {
			node.Dial().ExpectReply("RAFT SNAPSHOT", OK)
		}
	}
}

// DefaultTimeout is the serve flag that undoes the patience which New gives its nodes.
const DefaultTimeout = "--request-timeout=2.5s"
