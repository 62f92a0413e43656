package upgrade

import (
	"io/fs"
	"maps"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// runRelease runs a subcommand of the release, which must succeed.
func runRelease(t *testing.T, args ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), tc.ReleasedBinary(t), args...)
	cmd.Env = []string{}
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("the release's %s: %v\n%s", args[0], err, out)
	}
}

// files returns the contents of a directory's files by their paths.
func files(t *testing.T, dir string) map[string]string {
	t.Helper()
	contents := map[string]string{}
	tc.Must(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			contents[path] = string(tc.ReadFile(t, path))
		}
		return err
	}))
	return contents
}

// expectToReturn checks that a node which the release could not run is whole under the current build.
func expectToReturn(t *testing.T, c *tc.Cluster, node *tc.Node) {
	t.Helper()
	use(node, current)
	node.Start()
	lead(c, node)
	expectVersion1State(node, "before")
	c.WaitForEqualDigests()
}

func TestTheReleaseIsTurnedAwayOnceTheVersionHasRisen(t *testing.T) {
	t.Parallel()
	c := start(t, release, current, current)
	node := c.Nodes[0]
	useVersion1(t, node, "before")
	restart(node, current)
	expectRaise(t, c)
	expectVersion2(t, c)

	node.Stop()
	before := files(t, node.Dir)
	use(node, release)
	node.Launch()
	tc.ExpectEnding(t, node.Process, 1, "it has format version 2", "run the release that wrote it")
	if !maps.Equal(files(t, node.Dir), before) {
		t.Fatal("the release changed a directory of version 2")
	}
	expectToReturn(t, c, node)

	// With no directory to stop it, it asks to take the member's place, or to be a new one.
	node.Stop()
	node.Wipe()
	stranger := c.Add()
	stranger.Join(c.Leader())
	for _, old := range []*tc.Node{node, stranger} {
		use(old, release)
		old.Launch()
		tc.ExpectEnding(t, old.Process, 1, "the cluster is at version 2", "upgrade it")
	}
	tc.AwaitStatus(t, c.Leader(), `BUILD\n(n[123] .*\n){3}\n`)
	expectToReturn(t, c, node)
}

// A member can say that it knows version 2, and be put back before it has stored the raise.
func TestTheReleaseDamagesNothingOnAMemberThatMissedTheRaise(t *testing.T) {
	t.Parallel()
	for name, compact := range map[string]bool{"it is sent the log": false, "it is sent a snapshot": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := start(t, held, current, current)
			node := c.Nodes[2]
			lead(c, c.Nodes[1])
			useVersion1(t, node, "before")
			c.WaitForEqualDigests()
			node.Dial().ExpectReply("RAFT SNAPSHOT", tc.OK)
			detach := node.SlowSyncs(15 * time.Second)
			restart(c.Nodes[0], current)
			c.Nodes[1].WaitForInfo("raft_active_version", "2")
			node.Signal(syscall.SIGKILL)
			detach()
			node.Wait()
			if compact {
				c.CompactLogs(0, 20)
			}
			snapshots := filepath.Join(node.Dir, "snapshots")
			before := files(t, snapshots)

			use(node, release)
			node.Launch()
			if compact {
				c.Nodes[1].WaitForOutput("too old for the cluster; upgrade it: member=n3")
				tc.AwaitStatus(t, c.Nodes[0], "Problem: n3 runs a build that knows only version 1")
				node.Stop()
			} else {
				tc.ExpectEnding(t, node.Process, 1, "version 2")
			}
			if !maps.Equal(files(t, snapshots), before) {
				t.Error("the release changed the snapshots")
			}
			expectToReturn(t, c, node)
		})
	}
}

func TestABackupOfVersion1RestoresIntoAnyCluster(t *testing.T) {
	t.Parallel()
	source := start(t, release, current)
	useVersion1(t, source.Nodes[0], "before")
	for _, node := range source.Nodes {
		// Both builds write the same format while the version is 1.
		lead(source, node)
		backup := filepath.Join(t.TempDir(), "backup")
		if node == source.Nodes[0] {
			runRelease(t, "backup", "--addr", node.Addr, backup)
		} else {
			tc.ExpectEnding(t, tc.AskNode(t, node, "backup", backup), 0)
		}

		for _, b := range []build{release, held, current} {
			target := start(t, b).Nodes[0]
			if b == release {
				runRelease(t, "restore", "--addr", target.Addr, backup)
			} else {
				tc.ExpectEnding(t, tc.AskNode(t, target, "restore", backup), 0)
			}
			expectVersion1State(target, "before")
			if want := map[build]string{held: "1", current: "2"}[b]; target.Info()["raft_active_version"] != want {
				t.Errorf("the restore has changed the version under %s", b)
			}
			target.Stop()
		}
	}
}

func TestABackupOfVersion2IsRefusedByAClusterOfVersion1(t *testing.T) {
	t.Parallel()
	source := start(t, current)
	expectVersion2(t, source)
	backup := filepath.Join(t.TempDir(), "backup")
	tc.ExpectEnding(t, tc.AskNode(t, source.Nodes[0], "backup", backup), 0)

	c := start(t, release, current)
	for _, node := range c.Nodes {
		tc.ExpectEnding(t, tc.AskNode(t, node, "restore", backup), 1, "version")
		node.Dial().ExpectReply("DBSIZE", tc.Int(0))
	}
	c.WaitForEqualDigests()
}
