package disk

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestAFailingDiskStopsOnlyItsNode(t *testing.T) {
	t.Parallel()
	for _, fault := range []struct {
		name, file, cause, remedy string
		begin                     func(*testing.T, *tc.Node)
	}{
		{"journal write", "raft.journal", "no space left on device", "free some space", failCalls("pwrite64", "ENOSPC", "raft.journal")},
		{"journal sync", "raft.journal", "input/output error", "the disk or its file system reports a fault", failCalls("fdatasync", "EIO", "raft.journal")},
		{"log on a full disk", "raft.db", "no space left on device", "free some space", failCalls("pwrite64", "ENOSPC", "raft.db")},
		{"log sync", "raft.db", "input/output error", "the disk or its file system reports a fault", failCalls("fdatasync", "EIO", "raft.db")},
		{"snapshot cut short", "snapshots", "file too large", "raise the limit on the size of files", limitFileSize},
		{"snapshot on a full disk", "snapshots", "no space left on device", "free some space", failCalls("fsync", "ENOSPC", "")},
		{"snapshot directory sync", "snapshots", "input/output error", "the disk or its file system reports a fault", failCalls("fsync", "EIO", "snapshots")},
	} {
		t.Run(fault.name, func(t *testing.T) {
			t.Parallel()
			c := tc.Start(t, 3)
			p := &producer{t: t}
			expect(c.Leader(), tc.Int(1), "RPUSH", "ballast", strings.Repeat("x", 2*fileSizeLimit))
			for _, leads := range []bool{false, true} {
				p.push(c.Leader(), 3)
				// This leaves the log idle, so that the fault meets only the file it is meant for.
				p.expectAll(c)
				victim, healthy := c.Followers()[0], c.Followers()[1]
				if leads {
					victim = c.Leader()
				}

				fault.begin(t, victim)
				if fault.file == "snapshots" {
					if reply, err := victim.Dial().TryDo("RAFT", "SNAPSHOT"); err == nil && reply == tc.OK {
						t.Fatal("the snapshot was reported as taken")
					}
				}
				if fault.file == "raft.db" {
					// Entries go there once they fill a quarter of the journal.
					for range 4 {
						expect(healthy, tc.OK, "SET", "more ballast", strings.Repeat("x", 300<<10))
					}
				}
				p.push(healthy, 3)
				expectFailure(t, victim, "cannot write "+filepath.Join(victim.Dir, fault.file), fault.cause, "Remedy: "+fault.remedy)
				expectNoTalkOfDamage(t, victim)
				p.expectAll(c)

				victim.Start()
				p.expectAll(c)
			}
		})
	}
}

// failCalls returns a fault in which strace attaches to a running node and fails
// one system call from then on: on the named file, or with no name on any.
func failCalls(syscall, errno, file string) func(*testing.T, *tc.Node) {
	return func(t *testing.T, node *tc.Node) {
		t.Helper()
		var paths []string
		if file != "" {
			paths = append(paths, filepath.Join(node.Dir, file))
		}
		node.Tamper(syscall, "error="+errno, paths...)
	}
}

// fileSizeLimit leaves room for a node's output, which is a file too.
const fileSizeLimit = 32 << 10

// limitFileSize makes the kernel itself refuse a write halfway through a file.
func limitFileSize(t *testing.T, node *tc.Node) {
	t.Helper()
	cmd := exec.Command(tc.Require(t, "prlimit"), "--pid", node.Info()["process_id"], fmt.Sprint("--fsize=", fileSizeLimit))
	if said, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("prlimit: %v: %s", err, said)
	}
}
