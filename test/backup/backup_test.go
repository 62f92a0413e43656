package backup

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func isLaterBackupPiece(args []string) bool {
	return len(args) == 3 && args[1] == "BACKUP" && args[2] != "0"
}

func TestABackupIsOneMomentAndItsRestoreOutlastsAFailover(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3)
	leader, follower := c.Leader(), c.Followers()[0]
	client := follower.Dial()
	client.Do("SET", "big", tc.ThreePieces)
	client.ExpectReply("RPUSH jobs a b", tc.Int(2))

	file, midway := filepath.Join(t.TempDir(), "backup"), tc.NewCheckpoint(t)
	backup := tc.Run(t, nil, "backup", file, "--addr", tc.StartRelay(t, follower.Addr, func(args []string, reply string) string {
		if len(args) == 3 && args[1] == "BACKUP" {
			midway.Hold()
		}
		return reply
	}))
	midway.Meanwhile(func() {
		client.ExpectReply("RPUSH jobs late", tc.Int(3))
		client.ExpectReply("RENAME big other", tc.OK)
	})
	tc.ExpectEnding(t, backup, 0, "Wrote 2.1 MiB")
	if info, err := os.Stat(file); err != nil || info.Mode() != 0o600 {
		t.Errorf("the backup is %v, %v; want mode 0600", info, err)
	}

	tc.ExpectEnding(t, tc.Run(t, nil, "restore", "--addr", follower.Addr, file), 1, "holds data", "--replace")
	client.ExpectReply("LLEN jobs", tc.Int(3))

	// The last piece is applied but reported in doubt. Resending it must not
	// undo the push that came in between.
	first, last, pieces := tc.NewCheckpoint(t), tc.NewCheckpoint(t), 0
	restore := tc.Run(t, nil, "restore", "--replace", file, "--addr", tc.StartRelay(t, follower.Addr, func(args []string, reply string) string {
		if args[0] != "RAFT.RESTORE" {
			return reply
		}
		switch pieces++; pieces {
		case 1:
			first.Hold()
			return tc.HangUp
		case 4:
			last.Hold()
			return "-UNKNOWN no leader confirmed it in time\r\n"
		}
		return reply
	}))
	first.Meanwhile(leader.Kill)
	last.Meanwhile(func() { client.ExpectReply("RPUSH jobs after", tc.Int(3)) })
	tc.ExpectEnding(t, restore, 0, "Restored 2 keys")
	client.ExpectReply("GET big", tc.Bulk(tc.ThreePieces))
	client.ExpectReply("EXISTS other", tc.Int(0))
	tc.ExpectEverywhere(t, c, "jobs", "a", "b", "after")
}

func TestAFailedBackupOrRestoreChangesNothing(t *testing.T) {
	t.Parallel()
	node := tc.Start(t, 1).Nodes[0]
	client := node.Dial()
	client.Do("SET", "big", tc.ThreePieces)
	file := filepath.Join(t.TempDir(), "backup")
	shown, err := tc.TypeAtTerminal(t, "", "backup", "--addr", node.Addr, file)
	if err != nil || !strings.Contains(shown, "backing up: ") || !strings.Contains(shown, "\r\x1b[KWrote") {
		t.Fatalf("got %v, and the terminal shows %q; want progress that is erased", err, shown)
	}
	good := tc.ReadFile(t, file)
	client.ExpectReply("SET later 1", tc.OK)

	t.Run("a failure leaves only the old file", func(t *testing.T) {
		start := func(edit func(reply string) string) *tc.Process {
			return tc.Run(t, nil, "backup", file, "--addr", tc.StartRelay(t, node.Addr, func(args []string, reply string) string {
				if isLaterBackupPiece(args) {
					return edit(reply)
				}
				return reply
			}))
		}
		tc.ExpectEnding(t, start(func(string) string { return tc.HangUp }), 1, "lost the connection")
		tc.ExpectEnding(t, start(func(reply string) string { return strings.Replace(reply, "a", "b", 1) }), 1, "checksum")
		midway := tc.NewCheckpoint(t)
		p := start(func(reply string) string { midway.Hold(); return reply })
		midway.Meanwhile(func() {
			p.Interrupt()
			tc.ExpectEnding(t, p, 1, "interrupted")
		})
		if files, _ := os.ReadDir(filepath.Dir(file)); len(files) != 1 || !bytes.Equal(tc.ReadFile(t, file), good) {
			t.Errorf("the directory holds %v; want the old backup, unchanged", files)
		}
		tc.ExpectEnding(t, tc.Run(t, nil, "backup", "--addr", node.Addr, t.TempDir()), 1, "not a regular file")
	})

	t.Run("a backup belongs to its connection", func(t *testing.T) {
		node.Dial().Do("RAFT", "BACKUP", "0")
		client.ExpectReply("RAFT BACKUP 1048576", "-ERR the offset does not continue a backup on this connection\r\n")
	})

	t.Run("an unsound file changes nothing", func(t *testing.T) {
		changed := func(at int, to byte) []byte { return slices.Concat(good[:at], []byte{to}, good[at+1:]) }
		before, _ := node.Digest()
		for cause, content := range map[string][]byte{
			"it is empty":          nil,
			"cut short":            good[:len(good)-1],
			"checksum":             changed(len(good)/2, 'X'),
			"does not begin with":  []byte("a text that is no backup"),
			"raftlist import":      []byte("REDIS0011 and the rest of a dump.rdb"),
			"version 9 is unknown": changed(len("raftlist backup\n"), 9),
			"bytes follow its end": slices.Concat(good, []byte("\n")),
		} {
			bad := tc.TempFile(t, string(content))
			tc.ExpectOneLineError(t, tc.AskNode(t, node, "restore", "--replace", bad), bad, cause)
		}
		if after, _ := node.Digest(); after != before {
			t.Errorf("the log went from index %d to %d", before, after)
		}
	})
}

func TestABackupThatCannotFitNeverReachesTheLog(t *testing.T) {
	t.Parallel()
	node := tc.Start(t, 1, "--max-memory", "1mb").Nodes[0]
	client, fits, tooLarge := node.Dial(), filepath.Join(t.TempDir(), "fits"), filepath.Join(t.TempDir(), "large")
	client.Do("SET", "a", strings.Repeat("x", 700<<10))
	tc.ExpectEnding(t, tc.AskNode(t, node, "backup", fits), 0)
	client.Do("RPUSH", "b", strings.Repeat("x", 700<<10))
	tc.ExpectEnding(t, tc.AskNode(t, node, "backup", tooLarge), 0)
	client.ExpectReply("DEL b", tc.Int(1))

	before, _ := node.Digest()
	tc.ExpectOneLineError(t, tc.AskNode(t, node, "restore", "--replace", tooLarge), "--max-memory", "the limit is")
	tc.ExpectOneLineError(t, tc.AskNode(t, node, "restore", "--replace", fits), "--max-memory", "FLUSHALL")
	if after, _ := node.Digest(); after != before {
		t.Errorf("the log has moved from %v to %v", before, after)
	}
	client.ExpectReply("FLUSHALL", tc.OK)
	tc.ExpectEnding(t, tc.AskNode(t, node, "restore", fits), 0)
}
