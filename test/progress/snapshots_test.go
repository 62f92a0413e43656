package progress

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

const installedSnapshot = "installed a snapshot"

// strandTail kills every node, and leaves the leader alone with some sixty
// entries that were never committed.
func strandTail(c *tc.Cluster) (leader *tc.Node) {
	leader = c.Leader()
	client := leader.Dial()
	client.ExpectReply("DEL nothing", tc.Int(0))
	for _, follower := range c.Followers() {
		follower.Pause()
	}
	client.Send("RPUSH", "q", strings.Repeat("x", 1_000_000))
	client.ExpectLastError("UNKNOWN")
	c.KillAll()
	return leader
}

func snapshotAll(c *tc.Cluster) {
	c.WaitForEqualDigests()
	for _, node := range c.Reachable() {
		node.Dial().ExpectReply("RAFT SNAPSHOT", tc.OK)
	}
}

func startAllBut(c *tc.Cluster, absent ...*tc.Node) {
	for _, node := range c.Nodes {
		if !slices.Contains(absent, node) {
			node.Start()
		}
	}
}

func TestANodeWhoseUncommittedEntriesReachPastTheSnapshotCatchesUp(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3, tc.DefaultTimeout, "--retain-entries=16")
	old := strandTail(c)
	startAllBut(c, old)
	client := c.Leader().Dial()
	for _, first := range []int{0, 20} {
		client.PushEach("q", first, first+20)
		snapshotAll(c)
	}

	old.Start()
	old.WaitForOutput(installedSnapshot)
	client.PushEach("q", 40, 41)
	expectToCatchUp(t, old, c.Leader())
	tc.ExpectEverywhere(t, c, "q", tc.Numbered(0, 41)...)
}

// However many entries the others retain, this leader has none before the snapshot.
func TestItAlsoCatchesUpFromALeaderWhoseLogBeginsAtASnapshot(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 5, tc.DefaultTimeout)
	late := c.Followers()[0]
	late.Kill()
	const beyondRetained = 1100
	for leader := c.Leader(); number(t, leader, "raft_applied_index") < beyondRetained; {
		leader.Dial().Do("SET", "filler", strings.Repeat("x", 512<<10))
	}
	snapshotAll(c)

	old := strandTail(c)
	startAllBut(c, old, late)
	c.Leader().Dial().PushEach("q", 0, 5)
	snapshotAll(c)
	late.Start()
	late.WaitForOutput(installedSnapshot)
	late.Dial().AwaitReply("RAFT TRANSFER "+late.ID, tc.Bulk(late.ID))

	old.Start()
	old.WaitForOutput(installedSnapshot)
	late.Dial().PushEach("q", 5, 6)
	expectToCatchUp(t, old, late)
	tc.ExpectEverywhere(t, c, "q", tc.Numbered(0, 6)...)
}

// Raft logs one of these lines whenever it changes its record of the last snapshot.
var recordedSnapshot = regexp.MustCompile(`(?:snapshot complete up to|` + installedSnapshot + `).*? index=(\d+)`)

func TestAFollowersOwnSnapshotDoesNotSupersedeANewerOneFromItsLeader(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3, "--retain-entries=4", "--log-level=trace")
	leader, follower := c.Leader(), c.Followers()[0]
	const dataBytes = 8 << 20
	leader.Dial().Do("SET", "large", strings.Repeat("x", dataBytes))
	snapshotAll(c)
	follower.WaitForOutput(recordedSnapshot.String())

	operator, unfinished := pauseInSnapshot(t, c, follower, dataBytes)
	leader.Dial().ExpectReply("DEL large", tc.Int(1))
	c.CompactLogs(0, 20)
	follower.SlowSyncs(4*time.Second, unfinished)
	follower.Resume()
	follower.WaitForOutput(installedSnapshot)
	operator.Read() // The older snapshot may succeed or give way, but it is over.

	var indexes []int
	for _, match := range recordedSnapshot.FindAllStringSubmatch(follower.Output(), -1) {
		index, _ := strconv.Atoi(match[1])
		indexes = append(indexes, index)
	}
	if len(indexes) < 2 || !slices.IsSorted(indexes) {
		t.Errorf("the follower's last snapshot was at the indexes %v in turn", indexes)
	}
	leader.Dial().PushEach("q", 20, 21)
	tc.ExpectEverywhere(t, c, "q", tc.Numbered(0, 21)...)
}

// pauseInSnapshot pauses a node that has written only a part of a snapshot. It
// returns the client that waits for that snapshot, and the file.
func pauseInSnapshot(t *testing.T, c *tc.Cluster, node *tc.Node, dataBytes int64) (operator *tc.Client, file string) {
	t.Helper()
	operator = node.Dial()
	tc.Eventually(t, func() error {
		expectService(t, promised, node) // An unchanged node takes no snapshot.
		c.WaitForEqualDigests()
		operator.Send("RAFT", "SNAPSHOT")
		var files []string
		for began := time.Now(); files == nil && time.Since(began) < time.Second; {
			files, _ = filepath.Glob(filepath.Join(node.Dir, "snapshots", "*.tmp")) // The pattern is well formed.
		}
		node.Pause()
		for _, file = range files {
			if info, err := os.Stat(file); err == nil && info.Size() < dataBytes {
				return nil
			}
		}
		node.Resume()
		operator.Expect(tc.OK)
		return errors.New("the snapshot was written before the node could be paused")
	})
	return operator, file
}
