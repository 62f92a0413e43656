package stored

import (
	"archive/zip"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// Each folder here holds a data directory and a backup that some build wrote.
// They stand for users' data, so they are never rewritten or removed.
const storedSets = "testdata"

var newStoredSet = flag.String("write-stored", "", "write a new set with this `name` in "+storedSets)

const (
	// century is the longest lease, delay or memory, in milliseconds.
	century = "3153600000000"

	year2200 = "7258118400000"
)

// severalPieces is large enough for its batch to be cut into several entries.
var severalPieces = strings.Repeat("0123456789a", 5000)

func TestStoredDataKeepsOpening(t *testing.T) {
	t.Parallel()
	if *newStoredSet != "" {
		writeStoredSet(t, filepath.Join(storedSets, *newStoredSet))
	}
	sets, err := filepath.Glob(filepath.Join(storedSets, "*", "backup"))
	if err != nil || len(sets) == 0 {
		t.Fatalf("no sets in %s: %v", storedSets, err)
	}
	for _, backup := range sets {
		set := filepath.Dir(backup)
		expectState := func(t *testing.T, client *tc.Client) {
			expectStoredState(t, client)
			if filepath.Base(set) != "v1" {
				expectVersion2(t, client)
			}
		}
		t.Run(filepath.Base(set)+"/directory", func(t *testing.T) {
			c := tc.New(t, 1)
			archive, err := zip.OpenReader(filepath.Join(set, "directory.zip"))
			tc.Must(t, err)
			tc.Must(t, os.CopyFS(c.Nodes[0].Dir, archive))
			tc.Must(t, archive.Close())
			c.StartAll()
			expectState(t, c.Leader().Dial())
		})
		t.Run(filepath.Base(set)+"/backup", func(t *testing.T) {
			node := tc.Start(t, 1).Nodes[0]
			tc.ExpectEnding(t, tc.Run(t, nil, "restore", "--addr", node.Addr, tc.TempFile(t, string(tc.ReadFile(t, backup)))), 0)
			expectState(t, node.Dial())
		})
	}
}

// writeStoredSet stores each kind of data twice: in databases 0 and 1 before
// the snapshot, and in databases 15 and 14 in the log after it.
func writeStoredSet(t *testing.T, set string) {
	tc.Must(t, os.MkdirAll(storedSets, 0o755))
	tc.Must(t, os.Mkdir(set, 0o755))
	node := tc.Start(t, 1).Nodes[0]
	client, waiter, watcher := node.Dial(), node.Dial(), node.Dial()
	storeVersion2(t, client, "1")
	storeEveryKind(t, client, "0")

	// What becomes of the waiter and the watcher is in the log, and replays
	// correctly only if the snapshot kept the waiter and the key's tombstone.
	waiter.Send("BLMOVE", "awaited", "delivered", "LEFT", "RIGHT", "0")
	node.WaitForInfo("blocked_clients", "1")
	watcher.ExpectReply("WATCH buried", tc.OK)
	client.ExpectReply("SET buried v", tc.OK)
	client.ExpectReply("DEL buried", tc.Int(1))
	client.ExpectReply("RAFT.RESTORE unfinished 100 0 piece REPLACE", tc.Int(5))
	client.ExpectReply("RAFT SNAPSHOT", tc.OK)

	client.ExpectReply("RPUSH awaited job", tc.Int(1))
	waiter.Expect(tc.Bulk("job"))
	watcher.ExpectReply("MULTI", tc.OK)
	watcher.Do("SET", "aborted", "v")
	watcher.ExpectReply("EXEC", tc.NullArray)
	storeEveryKind(t, client, "15")
	moveJournal(t, client)
	storeVersion2(t, client, "14")

	backup, err := filepath.Abs(filepath.Join(set, "backup"))
	tc.Must(t, err)
	tc.ExpectEnding(t, tc.Run(t, nil, "backup", "--addr", node.Addr, backup), 0)
	node.Kill()
	_, lastScript := script("14")
	expectOnlyInJournal(t, node.Dir, lastScript[:16])
	file, err := os.Create(filepath.Join(set, "directory.zip"))
	tc.Must(t, err)
	archive := zip.NewWriter(file)
	tc.Must(t, archive.AddFS(os.DirFS(node.Dir)))
	tc.Must(t, archive.Close())
	tc.Must(t, file.Close())
}

// run returns the last reply.
func run(t *testing.T, client *tc.Client, commands ...string) (reply string) {
	t.Helper()
	for _, command := range commands {
		if reply = client.Do(strings.Fields(command)...); reply[0] == '-' {
			t.Fatalf("%.60s: %s", command, reply)
		}
	}
	return reply
}

func storeEveryKind(t *testing.T, client *tc.Client, db string) {
	do := func(commands ...string) string { return run(t, client, commands...) }
	reserve := func(options string) (id string) { return tc.ReservedJob(t, do("Q.RESERVE 1 "+options)).Receipt }

	do("SELECT "+db, "SET string \x00\xff", "RPUSH list a b c", "SET long "+severalPieces,
		"SET expiring v PXAT "+year2200, "RPUSH expiring-list a", "PEXPIREAT expiring-list "+year2200,
		"ONCE memo"+db+" "+century+" INCR counter",
		"MULTI", "RPUSH atomic a b", "LPOP atomic", "EXEC",
		"Q.PUSH queue delayed DELAY "+century, "RPUSH queue held last tried fresh")
	do("SET id:held " + reserve("queue LEASE "+century))
	do("SET id:last " + reserve("queue LEASE "+century+" MAXTRIES 1 DEADLETTER dead"))
	do("Q.NACK queue " + reserve("queue LEASE "+century))

	// Only a tick can end this wait, since nothing else touches the queue.
	do("Q.PUSH ticked job DELAY 200", "BLMOVE ticked woken LEFT RIGHT 0", "SET expired v PX 1")
}

// expectStoredState holds for every set, for a century after it was written.
func expectStoredState(t *testing.T, client *tc.Client) {
	client.ExpectReply("LRANGE delivered 0 -1", tc.Array("job"))
	client.ExpectReply("DEL delivered", tc.Int(1))
	for _, db := range []string{"0", "15"} {
		client.ExpectReply("SELECT "+db, tc.OK)
		for _, step := range [][2]string{
			{"EXISTS expired ticked awaited buried aborted", tc.Int(0)},
			{"DBSIZE", tc.Int(11)},
			{"GET string", tc.Bulk("\x00\xff")},
			{"GET long", tc.Bulk(severalPieces)},
			{"LRANGE list 0 -1", tc.Array("a", "b", "c")},
			{"TTL list", tc.Int(-1)},
			{"PEXPIRETIME expiring", ":" + year2200 + "\r\n"},
			{"PEXPIRETIME expiring-list", ":" + year2200 + "\r\n"},
			{"ONCE memo" + db + " " + century + " INCR counter", tc.Int(1)},
			{"GET counter", tc.Bulk("1")},
			{"LRANGE atomic 0 -1", tc.Array("b")},
			{"LRANGE woken 0 -1", tc.Array("job")},
			{"LRANGE queue 0 -1", tc.Array("tried", "fresh")},
			{"Q.INFO queue", tc.QueueInfo(2, 2, 1)},
		} {
			client.ExpectReply(step[0], step[1])
		}
		if job := tc.ReservedJob(t, client.Do("Q.RESERVE", "1", "queue", "LEASE", century)); job.Element != "tried" || job.Try != 2 {
			t.Errorf("got %+v, want the second try of a job", job)
		}
		id := func(key string) string { return strings.Split(client.Do("GET", key), "\r\n")[1] }
		client.ExpectReply("Q.ACK queue "+id("id:held"), tc.Int(1))
		client.ExpectReply("Q.NACK queue "+id("id:last"), tc.Int(1))
		client.ExpectReply("LRANGE dead 0 -1", tc.Array("last"))
	}
}
