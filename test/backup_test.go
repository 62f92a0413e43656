package test

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// threePieces is a value that takes three pieces to move, no two of them alike.
var threePieces = strings.Repeat("0123456789a", 200_000)

func isLaterBackupPiece(args []string) bool {
	return len(args) == 3 && args[1] == "BACKUP" && args[2] != "0"
}

func TestABackupIsOneMomentAndItsRestoreOutlastsAFailover(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3)
	leader, follower := c.Leader(), c.Followers()[0]
	client := follower.Dial()
	client.Do("SET", "big", threePieces)
	expectReply(t, client, "RPUSH jobs a b", tc.Int(2))

	file, midway := filepath.Join(t.TempDir(), "backup"), newCheckpoint(t)
	backup := tc.Run(t, nil, "backup", file, "--addr", startRelay(t, follower.Addr, func(args []string, reply string) string {
		if len(args) == 3 && args[1] == "BACKUP" {
			midway.hold()
		}
		return reply
	}))
	midway.meanwhile(func() {
		expectReply(t, client, "RPUSH jobs late", tc.Int(3))
		expectReply(t, client, "RENAME big other", tc.OK)
	})
	expectEnding(t, backup, 0, "Wrote 2.1 MiB")
	if info, err := os.Stat(file); err != nil || info.Mode() != 0o600 {
		t.Errorf("the backup is %v, %v; want mode 0600", info, err)
	}

	expectEnding(t, tc.Run(t, nil, "restore", "--addr", follower.Addr, file), 1, "holds data", "--replace")
	expectReply(t, client, "LLEN jobs", tc.Int(3))

	// The last piece is applied but reported in doubt. Resending it must not
	// undo the push that came in between.
	first, last, pieces := newCheckpoint(t), newCheckpoint(t), 0
	restore := tc.Run(t, nil, "restore", "--replace", file, "--addr", startRelay(t, follower.Addr, func(args []string, reply string) string {
		if args[0] != "RAFT.RESTORE" {
			return reply
		}
		switch pieces++; pieces {
		case 1:
			first.hold()
			return hangUp
		case 4:
			last.hold()
			return "-UNKNOWN no leader confirmed it in time\r\n"
		}
		return reply
	}))
	first.meanwhile(leader.Kill)
	last.meanwhile(func() { expectReply(t, client, "RPUSH jobs after", tc.Int(3)) })
	expectEnding(t, restore, 0, "Restored 2 keys")
	expectReply(t, client, "GET big", tc.Bulk(threePieces))
	expectReply(t, client, "EXISTS other", tc.Int(0))
	expectEverywhere(t, c, "jobs", "a", "b", "after")
}

func TestAFailedBackupOrRestoreChangesNothing(t *testing.T) {
	t.Parallel()
	node := tc.Start(t, 1).Nodes[0]
	client := node.Dial()
	client.Do("SET", "big", threePieces)
	file := filepath.Join(t.TempDir(), "backup")
	shown, err := typeAtTerminal(t, "", "backup", "--addr", node.Addr, file)
	if err != nil || !strings.Contains(shown, "backing up: ") || !strings.Contains(shown, "\r\x1b[KWrote") {
		t.Fatalf("got %v, and the terminal shows %q; want progress that is erased", err, shown)
	}
	good := contentsOf(t, file)
	expectReply(t, client, "SET later 1", tc.OK)

	t.Run("a failure leaves only the old file", func(t *testing.T) {
		start := func(edit func(reply string) string) *tc.Process {
			return tc.Run(t, nil, "backup", file, "--addr", startRelay(t, node.Addr, func(args []string, reply string) string {
				if isLaterBackupPiece(args) {
					return edit(reply)
				}
				return reply
			}))
		}
		expectEnding(t, start(func(string) string { return hangUp }), 1, "lost the connection")
		expectEnding(t, start(func(reply string) string { return strings.Replace(reply, "a", "b", 1) }), 1, "checksum")
		midway := newCheckpoint(t)
		p := start(func(reply string) string { midway.hold(); return reply })
		midway.meanwhile(func() {
			p.Interrupt()
			expectEnding(t, p, 1, "interrupted")
		})
		if files, _ := os.ReadDir(filepath.Dir(file)); len(files) != 1 || !bytes.Equal(contentsOf(t, file), good) {
			t.Errorf("the directory holds %v; want the old backup, unchanged", files)
		}
		expectEnding(t, tc.Run(t, nil, "backup", "--addr", node.Addr, t.TempDir()), 1, "not a regular file")
	})

	t.Run("a backup belongs to its connection", func(t *testing.T) {
		node.Dial().Do("RAFT", "BACKUP", "0")
		expectReply(t, client, "RAFT BACKUP 1048576", "-ERR the offset does not continue a backup on this connection\r\n")
	})

	t.Run("an unsound file changes nothing", func(t *testing.T) {
		changed := func(at int, to byte) []byte { return slices.Concat(good[:at], []byte{to}, good[at+1:]) }
		before, _ := node.Digest()
		for cause, content := range map[string][]byte{
			"it is empty":          nil,
			"cut short":            good[:len(good)-1],
			"checksum":             changed(len(good)/2, 'X'),
			"does not begin with":  []byte("REDIS0011 and the rest of a dump.rdb"),
			"version 2 is unknown": changed(len("raftlist backup\n"), 2),
			"bytes follow its end": slices.Concat(good, []byte("\n")),
		} {
			bad := tc.TempFile(t, string(content))
			expectOneLineError(t, askNode(t, node, "restore", "--replace", bad), bad, cause)
		}
		if after, _ := node.Digest(); after != before {
			t.Errorf("the log went from index %d to %d", before, after)
		}
	})
}
