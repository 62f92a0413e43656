package failover

import (
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestASingleNodeKeepsItsData(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 1)
	node, pushed := c.Nodes[0], 0
	for _, begin := range tc.Exits {
		node.Dial().PushEach("q", pushed, pushed+10)
		pushed += 10
		end := begin(nil, node)
		end()
		// The read does not wait for a leader: an empty list here would be a lie.
		node.Dial().ExpectReply("LRANGE q 0 -1", tc.Array(tc.Numbered(0, pushed)...))
	}
}

func TestAcknowledgedWritesSurviveKillingEveryNode(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3)
	for i, node := range c.Nodes {
		node.Dial().PushEach("q", 30*i, 30*(i+1))
	}
	client := c.Followers()[0].Dial()
	client.ExpectReply("LPOP q 2", tc.Array("0", "1"))
	client.ExpectReply("SELECT 7", tc.OK)
	client.ExpectReply("SET last word", tc.OK)
	c.KillAll()

	c.StartAll()
	client = c.Nodes[0].Dial()
	client.ExpectReply("SELECT 7", tc.OK)
	client.ExpectReply("GET last", tc.Bulk("word"))
	tc.ExpectEverywhere(t, c, "q", tc.Numbered(2, 90)...)
}

func TestAWriteRefusedWithoutAMajorityNeverAppears(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3)
	c.Leader().Dial().PushEach("q", 0, 1)
	c.KillAll()

	alone := c.Nodes[0]
	patient := alone.Flags
	alone.Flags = append(alone.Flags, "--request-timeout=100ms")
	alone.Start()
	alone.ExpectRefused("LRANGE q 0 -1")
	alone.ExpectRefused("RPUSH q refused")

	c.StartAll()
	c.Leader()
	alone.Stop()
	alone.Flags = patient
	alone.Start()
	tc.ExpectEverywhere(t, c, "q", "0")
}
