package commands

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// setEach stores a key for each name, in one pipeline.
func setEach(client *tc.Client, names []string, options ...string) {
	var pipeline strings.Builder
	for _, name := range names {
		pipeline.WriteString(tc.Array(append([]string{"SET", name, "value"}, options...)...))
	}
	client.Write(pipeline.String())
	for range names {
		client.Expect(tc.OK)
	}
}

// waitForKeys asks each node's INFO, which looks at no key and so expires none.
func waitForKeys(t *testing.T, c *tc.Cluster, count int) {
	t.Helper()
	for _, node := range c.Reachable() {
		tc.Eventually(t, func() error {
			if db := node.Info()["db0"]; !strings.HasPrefix(db, fmt.Sprintf("keys=%d,", count)) {
				return fmt.Errorf("%s has %q, want %d keys", node.ID, db, count)
			}
			return nil
		})
	}
}

func TestKeysExpireUntouchedOnEveryNode(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3)
	leader, client := c.Leader(), c.Followers()[0].Dial()
	client.ExpectReply("SET kept value EX 3600", tc.OK)
	c.WaitForEqualDigests()
	before := leader.Info()["used_memory_dataset"]
	if before == "" || before == "0" {
		t.Fatalf("one key takes %q bytes", before)
	}

	setEach(client, tc.Numbered(0, 5000), "PX", "200") // More than one tick removes.
	c.WaitForEqualDigests()
	waitForKeys(t, c, 1)
	for _, node := range c.Nodes {
		node.WaitForInfo("used_memory_dataset", before)
	}

	// A new leader takes over the deadlines that it finds.
	setEach(client, tc.Numbered(0, 100), "PX", "500")
	c.WaitForEqualDigests()
	leader.Kill()
	waitForKeys(t, c, 1)
	leader.Start()
	c.WaitForEqualDigests()
}

func TestAnIdleClusterWritesNoEntries(t *testing.T) {
	t.Parallel()
	c, clock := tc.Start(t, 3), tc.Start(t, 1).Leader().Dial()
	leader := c.Leader()
	for _, options := range [][]string{nil, {"EX", "3600"}} {
		for _, node := range c.Nodes {
			setEach(node.Dial(), []string{node.ID}, options...)
		}
		before, _ := leader.Digest()
		// Only time can show that nothing happens. This outlasts the leader's longest sleep.
		clock.ExpectReply("BLPOP nothing 1.2", tc.NullArray)
		c.Followers()[0].Dial().ExpectReply("EXISTS "+leader.ID, tc.Int(1))
		if after, _ := leader.Digest(); after != before {
			t.Errorf("with the options %q, the log went from entry %d to %d", options, before, after)
		}
	}
}

func TestAScanContinuesAcrossAFailover(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3)
	old, names := c.Leader(), tc.Numbered(0, 500)
	client := old.Dial()
	setEach(client, names)
	first := tc.Elements(client.Do("SCAN", "0", "COUNT", "200"))
	cursor, found := tc.Payload(first[0]), tc.BulkStrings(first[1])
	if cursor == "0" {
		t.Fatalf("one call with COUNT 200 returned all %d keys", len(found))
	}

	old.Kill()
	client = c.Leader().Dial()
	setEach(client, tc.Numbered(1000, 1500))
	found = append(found, client.ScanAll(cursor, "COUNT", "50")...)
	found = slices.DeleteFunc(found, func(name string) bool { return len(name) > 3 }) // Added keys may or may not appear.
	slices.Sort(found)
	slices.Sort(names)
	if !slices.Equal(found, names) {
		t.Errorf("want each of %d keys once, got %q", len(names), found)
	}
}
