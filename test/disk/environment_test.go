package disk

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

var talkOfDamage = regexp.MustCompile(`.*(cannot trust|damaged|directory away|restore a backup).*`)

func expectNoTalkOfDamage(t *testing.T, node *tc.Node) {
	t.Helper()
	if line := talkOfDamage.FindString(node.Output()); line != "" {
		t.Fatalf("%s has sound data, but said: %s", node.ID, line)
	}
}

// withSoundData returns a stopped node that has a snapshot and a log.
func withSoundData(t *testing.T) (*tc.Cluster, *tc.Node, *producer) {
	c, p := tc.Start(t, 1), &producer{t: t}
	node := c.Leader()
	p.push(node, 3)
	expect(node, tc.OK, "RAFT", "SNAPSHOT")
	p.push(node, 3)
	node.Stop()
	return c, node, p
}

// everyPath returns the data directory and all that is in it.
func everyPath(t *testing.T, node *tc.Node) (paths []string) {
	must(t, filepath.WalkDir(node.Dir, func(path string, _ os.DirEntry, err error) error {
		paths = append(paths, path)
		return err
	}))
	return paths
}

// subjectToPermissions takes from root's node the right to ignore them.
func subjectToPermissions(t *testing.T, node *tc.Node) {
	if os.Geteuid() == 0 {
		node.Command = []string{tc.Require(t, "setpriv"), "--bounding-set=-dac_override,-dac_read_search", tc.Binary(t)}
	}
}

func TestFilesOfAnotherUserAreNotDamage(t *testing.T) {
	t.Parallel()
	if os.Geteuid() != 0 {
		t.Skip("only root can give a file to another user")
	}
	const stranger = 54321
	c, node, p := withSoundData(t)
	subjectToPermissions(t, node)
	for _, path := range everyPath(t, node) {
		must(t, os.Chown(path, stranger, stranger))
		node.Launch()
		expectFailure(t, node, fmt.Sprintf("%s belongs to user %d", path, stranger), "runs as root", "chown -R")
		expectNoTalkOfDamage(t, node)
		must(t, os.Chown(path, 0, 0))
	}
	node.Start()
	p.expectAll(c)
}

func TestFilesWithoutPermissionsAreNotDamage(t *testing.T) {
	t.Parallel()
	c, node, p := withSoundData(t)
	subjectToPermissions(t, node)
	for _, path := range everyPath(t, node)[1:] {
		must(t, os.Chmod(path, 0o100))
		node.Launch()
		expectFailure(t, node, "with mode 0100", "chmod -R u+rwX "+path)
		expectNoTalkOfDamage(t, node)
		must(t, os.Chmod(path, 0o700))
	}

	node.Start()
	p.push(node, 1)
	snapshots := filepath.Join(node.Dir, "snapshots")
	must(t, os.Chmod(snapshots, 0o500))
	node.Dial().Send("RAFT", "SNAPSHOT")
	expectFailure(t, node, "with mode 0500", "chmod -R u+rwX "+snapshots)
	expectNoTalkOfDamage(t, node)
	must(t, os.Chmod(snapshots, 0o700))
	node.Start()
	p.expectAll(c)
}

func TestWhatTheSystemRefusesAtStartIsNotDamage(t *testing.T) {
	t.Parallel()
	c, node, p := withSoundData(t)
	for _, fault := range []struct{ call, errno, file, remedy string }{
		{"openat", "EMFILE", "identity", "ulimit -n"},
		{"openat", "ENFILE", "raft.db", "fs.file-max"},
		{"openat", "EROFS", "identity.tmp", "mount the file system read-write"},
		{"openat", "ENOSPC", "identity.tmp", "free some space"},
		{"openat", "EDQUOT", "identity.tmp", "quota"},
		{"openat", "EPERM", "raft.tail", "lsattr"},
		{"getdents64", "ENOMEM", "snapshots", "more memory"},
		{"mmap", "ENOMEM", "raft.db", "ulimit -v"},
		{"mmap", "ENODEV", "raft.db", "local file system"},
		{"flock", "ENOLCK", "raft.db", "local file system"},
		{"pread64", "EIO", "raft.db", "reattach the volume"},
	} {
		path := filepath.Join(node.Dir, fault.file)
		node.Command = []string{
			tc.Require(t, "strace"), "--daemonize", "--follow-forks", "--output", os.DevNull, "--trace-path", path,
			"--trace", fault.call, "--inject", fault.call + ":error=" + fault.errno, tc.Binary(t),
		}
		node.Launch()
		expectFailure(t, node, path, fault.remedy)
		expectNoTalkOfDamage(t, node)
	}
	node.Command = nil
	node.Start()
	p.expectAll(c)
}

func TestANodeWithNoDescriptorsLeftPutsOffItsSnapshot(t *testing.T) {
	t.Parallel()
	// The first lets no file be made. The second lets it be written, but not named.
	for _, file := range []string{"", "snapshots"} {
		c, p := tc.Start(t, 1), &producer{t: t}
		node := c.Leader()
		p.push(node, 3)
		failCalls("openat", "EMFILE", file)(t, node)
		if reply := node.Dial().Do("RAFT", "SNAPSHOT"); !strings.Contains(reply, "ulimit -n") {
			t.Fatalf("RAFT SNAPSHOT answered %q, want the remedy for a lack of descriptors", reply)
		}
		p.push(node, 3)
		node.Stop()
		node.Start()
		p.expectAll(c)
	}
}
