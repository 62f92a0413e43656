package test

import (
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestASingleNodeKeepsItsData(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 1)
	node, pushed := c.Nodes[0], 0
	for _, begin := range exits {
		pushEach(t, node.Dial(), "q", pushed, pushed+10)
		pushed += 10
		end := begin(nil, node)
		end()
		// The read does not wait for a leader: an empty list here would be a lie.
		expectReply(t, node.Dial(), "LRANGE q 0 -1", tc.Array(numbered(0, pushed)...))
	}
}

func TestAcknowledgedWritesSurviveKillingEveryNode(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3)
	for i, node := range c.Nodes {
		pushEach(t, node.Dial(), "q", 30*i, 30*(i+1))
	}
	client := c.Followers()[0].Dial()
	expectReply(t, client, "LPOP q 2", tc.Array("0", "1"))
	expectReply(t, client, "SELECT 7", tc.OK)
	expectReply(t, client, "SET last word", tc.OK)
	c.KillAll()

	c.StartAll()
	client = c.Nodes[0].Dial()
	expectReply(t, client, "SELECT 7", tc.OK)
	expectReply(t, client, "GET last", tc.Bulk("word"))
	expectEverywhere(t, c, "q", numbered(2, 90)...)
}

func TestAWriteRefusedWithoutAMajorityNeverAppears(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3)
	pushEach(t, c.Leader().Dial(), "q", 0, 1)
	c.KillAll()

	alone := c.Nodes[0]
	patient := alone.Flags
	alone.Flags = append(alone.Flags, "--request-timeout=100ms")
	alone.Start()
	expectRefused(t, alone, "LRANGE q 0 -1")
	expectRefused(t, alone, "RPUSH q refused")

	c.StartAll()
	c.Leader()
	alone.Stop()
	alone.Flags = patient
	alone.Start()
	expectEverywhere(t, c, "q", "0")
}
