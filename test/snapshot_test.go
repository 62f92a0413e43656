package test

import (
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

const installedSnapshot = "installed a snapshot"

// compactLogs writes numbers to q and has every running node drop them from
// its log. That takes two snapshots, since a log reaches back to the one
// before the latest.
func compactLogs(t *testing.T, c *tc.Cluster, first, end int) {
	t.Helper()
	client := c.Leader().Dial()
	for _, span := range [][2]int{{first, end - 1}, {end - 1, end}} {
		pushEach(t, client, "q", span[0], span[1])
		c.WaitForEqualDigests()
		for _, node := range append(c.Followers(), c.Leader()) {
			expectReply(t, node.Dial(), "RAFT SNAPSHOT", tc.OK)
		}
	}
}

func TestNodesRestartFromASnapshotAndTheLogAfterIt(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3, "--retain-entries=4")
	compactLogs(t, c, 0, 40)
	client := c.Followers()[0].Dial()
	pushEach(t, client, "q", 40, 50)
	expectReply(t, client, "LPOP q", tc.Bulk("0"))
	c.KillAll()

	c.StartAll()
	expectEverywhere(t, c, "q", numbered(1, 50)...)
}

func TestALateFollowerCatchesUpBySnapshot(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3, "--retain-entries=4")
	late := c.Followers()[0]
	pushEach(t, late.Dial(), "q", 0, 5)
	late.Kill()
	compactLogs(t, c, 5, 50)

	late.Start()
	late.WaitForOutput(installedSnapshot)
	pushEach(t, late.Dial(), "q", 50, 55)
	c.WaitForEqualDigests()

	// What it installed must be on its disk, and fit to make a majority with.
	late.Kill()
	late.Start()
	c.Leader().Kill()
	expectEverywhere(t, c, "q", numbered(0, 55)...)
}

func TestAFollowerWithinTheRetainedEntriesNeedsNoSnapshot(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3, "--retain-entries=100")
	late := c.Followers()[0]
	late.Kill()
	compactLogs(t, c, 0, 40)

	late.Start()
	expectEverywhere(t, c, "q", numbered(0, 40)...)
	if strings.Contains(late.Output(), installedSnapshot) {
		t.Error("the follower was sent a snapshot")
	}
}

// No run of the node writes enough for a snapshot by itself, so it must count
// what earlier runs left in the log.
func TestDiskUseFollowsTheDataAndNotTheTrafficAcrossRestarts(t *testing.T) {
	t.Parallel()
	const elementBytes, rounds, roundsPerRun = 128 << 10, 256, 14
	node := tc.Start(t, 1, "--snapshot-after=2mb", "--retain-entries=4").Nodes[0]
	client, element := node.Dial(), strings.Repeat("x", elementBytes)
	for round := 1; round <= rounds; round++ {
		if round%roundsPerRun == 0 {
			node.Kill()
			node.Start()
			client = node.Dial()
		}
		client.Write(tc.Array("RPUSH", "q", element) + tc.Array("DEL", "q"))
		client.Expect(tc.Int(1))
		client.Expect(tc.Int(1))
	}
	tc.Eventually(t, func() error {
		used, err := directoryBytes(node.Dir)
		if err == nil && used > elementBytes*rounds*3/4 {
			err = fmt.Errorf("%d bytes are on disk for no data, after %d of traffic", used, elementBytes*rounds)
		}
		return err
	})
}

func directoryBytes(dir string) (total int64, err error) {
	err = filepath.Walk(dir, func(_ string, info fs.FileInfo, err error) error {
		if err == nil {
			total += info.Size()
		}
		return err
	})
	return total, err
}
