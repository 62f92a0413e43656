package backup

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// pipeline runs a script in which raftlist is the binary under test, and checks
// its status and what it prints.
func pipeline(t *testing.T, addr, script string, status int, phrases ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), tc.Require(t, "bash"), "-o", "pipefail", "-c", script)
	cmd.Env = []string{
		"PATH=" + filepath.Dir(tc.Binary(t)) + ":" + os.Getenv("PATH"), "RAFTLIST_ADDR=" + addr, "GORACE=atexit_sleep_ms=0",
	}
	out, err := cmd.CombinedOutput()
	if cmd.ProcessState == nil || cmd.ProcessState.ExitCode() != status {
		t.Fatalf("%s: got %v, want status %d\n%.2000s", script, err, status, out)
	}
	for _, phrase := range phrases {
		if !bytes.Contains(out, []byte(phrase)) {
			t.Errorf("%s printed\n%.2000s\nwant %q", script, out, phrase)
		}
	}
}

func TestABackupGoesThroughPipesWholeOrNotAtAll(t *testing.T) {
	t.Parallel()
	node := tc.Start(t, 1).Nodes[0]
	client := node.Dial()
	client.Do("SET", "big", tc.ThreePieces)
	for _, command := range []string{"SELECT 3", "RPUSH jobs a b c", "Q.RESERVE 1 jobs LEASE 600000", "SET brief v EX 5000"} {
		client.Do(strings.Fields(command)...)
	}
	file := filepath.Join(t.TempDir(), "backup")
	pipeline(t, node.Addr, "raftlist backup - | tee "+file+" | gzip >"+file+".gz", 0, "Wrote 2.1 MiB to standard output.")
	client.ExpectReply("FLUSHALL", tc.OK)

	for _, script := range []string{"raftlist verify " + file, "gunzip <" + file + ".gz | raftlist verify -"} {
		pipeline(t, "127.0.0.1:1", script, 0, "sound: 2.1 MiB in format", "3 keys", "2 ready, 1 reserved, 0 delayed",
			"0   1     0         string 1\n3   2     1         list 1, string 1\n")
	}

	before, _ := node.Digest()
	for source, cause := range map[string]string{
		"true":                               "it is empty",
		"head -c 10 " + file:                 "cut short",
		"head -c 1048576 " + file:            "cut short",
		"cat " + file + " " + file:           "bytes follow its end",
		"tr 5 6 <" + file:                    "checksum",
		"cat " + file + ".gz":                "gunzip",
		"yes":                                "does not begin with",
		"echo REDIS0011 and the rest of one": "raftlist import",
	} {
		pipeline(t, node.Addr, source+" | raftlist restore --replace -", 1, "standard input", cause, "nothing was changed")
		pipeline(t, node.Addr, source+" | raftlist verify -", 1, cause)
	}
	if after, _ := node.Digest(); after != before {
		t.Errorf("the log went from index %d to %d", before, after)
	}

	pipeline(t, node.Addr, "gunzip <"+file+".gz | raftlist restore -", 0, "Restored 3 keys from standard input.")
	client.ExpectReply("Q.INFO jobs", tc.QueueInfo(2, 1, 0))
	node.Dial().ExpectReply("GET big", tc.Bulk(tc.ThreePieces))

	pipeline(t, node.Addr, "raftlist backup - | head -c 1 >/dev/null", 1, "broken pipe", "not a whole backup")
	for _, command := range []string{"backup", "restore", "verify"} {
		if shown, err := tc.TypeAtTerminal(t, "", command, "-"); err == nil || !strings.Contains(shown, "is a terminal") {
			t.Errorf("%s - on a terminal: got %v and %q", command, err, shown)
		}
	}
}

func TestABackupGoesOnThroughAnotherNodeWithoutJoiningTwoMoments(t *testing.T) {
	t.Parallel()
	node := tc.Start(t, 1).Nodes[0]
	client := node.Dial()
	client.Do("SET", "big", tc.ThreePieces)
	// failing lists an address that fails after the first piece, and then a sound one.
	failing := func(meanwhile ...string) string {
		writer := node.Dial()
		return tc.StartRelay(t, node.Addr, func(args []string, reply string) string {
			if !isLaterBackupPiece(args) {
				return reply
			}
			if _, err := writer.TryDo(meanwhile...); err != nil {
				t.Error(err)
			}
			return tc.HangUp
		}) + "," + node.Addr
	}
	file := filepath.Join(t.TempDir(), "backup")

	pipeline(t, failing("PING"), "raftlist backup - | raftlist verify -", 0, "leaving", "1 key,")
	pipeline(t, failing("SETRANGE", "big", "0", "x"), "raftlist backup - >"+file, 1, "data has changed", "not a whole backup")
	pipeline(t, node.Addr, "raftlist verify "+file, 1, "cut short")
	pipeline(t, failing("SET", "big", "small now"), "raftlist backup - >"+file, 1, "data has changed", "not a whole backup")

	client.Do("SET", "big", tc.ThreePieces)
	pipeline(t, failing("DEL", "big"), "raftlist backup "+file+" && raftlist verify "+file, 0, "leaving", "0 keys")
}
