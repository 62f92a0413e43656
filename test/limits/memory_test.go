package limits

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
	client.ExpectReply("SETBIT huge 4294967295 1", oom)
	client.ExpectReply("SETRANGE huge 500000000 x", oom)
	client.ExpectReply("EXISTS huge", tc.Int(0))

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
		node.Dial().ExpectReply("RPUSH q "+job, oom)
		node.Dial().ExpectReply("LLEN q", tc.Int(held))
	}
	c.WaitForEqualDigests()

	client.ExpectReply("LPOP q", tc.Bulk(job))
	client.ExpectReply("BRPOP q 0", tc.Array("q", job))
	client.ExpectReply("RPUSH q "+job, tc.Int(held-1))
	c.WaitForEqualDigests()
}
