package test

import (
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestAFullClusterRefusesGrowthAndStillPops(t *testing.T) {
	t.Parallel()
	const oom = "-OOM command not allowed when used memory > 'maxmemory'.\r\n"
	c := tc.Start(t, 3, "--max-memory=1mb")
	client := c.Followers()[0].Dial()
	expectReply(t, client, "SETBIT huge 4294967295 1", oom)
	expectReply(t, client, "SETRANGE huge 500000000 x", oom)
	expectReply(t, client, "EXISTS huge", tc.Int(0))

	job, held := strings.Repeat("j", 128<<10), 0
	for reply := client.Do("RPUSH", "q", job); reply != oom; reply = client.Do("RPUSH", "q", job) {
		if held++; reply != tc.Int(held) || held > 8 {
			t.Fatalf("push %d of 128 KiB got %q", held, reply)
		}
	}
	if held < 7 {
		t.Fatalf("only %d jobs of 128 KiB fitted", held)
	}
	for _, node := range c.Nodes {
		expectReply(t, node.Dial(), "RPUSH q "+job, oom)
		expectReply(t, node.Dial(), "LLEN q", tc.Int(held))
	}
	c.WaitForEqualDigests()

	expectReply(t, client, "LPOP q", tc.Bulk(job))
	expectReply(t, client, "BRPOP q 0", tc.Array("q", job))
	expectReply(t, client, "RPUSH q "+job, tc.Int(held-1))
	c.WaitForEqualDigests()
}
