package failover

import (
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

const installedSnapshot = "installed a snapshot"

func TestNodesRestartFromASnapshotAndTheLogAfterIt(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3, "--retain-entries=4")
	c.CompactLogs(0, 40)
	client := c.Followers()[0].Dial()
	client.PushEach("q", 40, 50)
	client.ExpectReply("LPOP q", tc.Bulk("0"))
	c.KillAll()

	c.StartAll()
	tc.ExpectEverywhere(t, c, "q", tc.Numbered(1, 50)...)
}

func TestALateFollowerCatchesUpBySnapshot(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3, "--retain-entries=4")
	late := c.Followers()[0]
	late.Dial().PushEach("q", 0, 5)
	late.Kill()
	c.CompactLogs(5, 50)

	late.Start()
	late.WaitForOutput(installedSnapshot)
	late.Dial().PushEach("q", 50, 55)
	c.WaitForEqualDigests()

	// What it installed must be on its disk, and fit to make a majority with.
	late.Kill()
	late.Start()
	c.Leader().Kill()
	tc.ExpectEverywhere(t, c, "q", tc.Numbered(0, 55)...)
}

func TestAFollowerWithinTheRetainedEntriesNeedsNoSnapshot(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3, "--retain-entries=100")
	late := c.Followers()[0]
	late.Kill()
	c.CompactLogs(0, 40)

	late.Start()
	tc.ExpectEverywhere(t, c, "q", tc.Numbered(0, 40)...)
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
