package stored

import (
	"bytes"
	"crypto/sha1"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// manyMembers is enough for each type to leave its small encoding.
const manyMembers = 700

// script differs by database, so that the snapshot holds one and the log another.
func script(db string) (source, digest string) {
	source = "return{" + db + ",redis.call('INCR',KEYS[1]),cjson.encode({n=0.5})}"
	return source, fmt.Sprintf("%x", sha1.Sum([]byte(source)))
}

func storeVersion2(t *testing.T, client *tc.Client, db string) {
	source, digest := script(db)
	run(t, client, "SELECT "+db,
		"HSET hash b 1 a 2", "PEXPIREAT hash "+year2200, "SADD numbers 3 1 2", "SADD words a", "ZADD zset 1.5 a -inf b",
		"XADD stream 1-1 f v", "XADD stream 2-0 g w", "XADD stream 3-0 f x", "XDEL stream 3-0",
		"SCRIPT LOAD "+source, "EVALSHA "+digest+" 1 calls", "PUBLISH channel message",
		"Q.PUSH steered first DELAY "+century+" NAME report", "RPUSH steered failed held")
	receipt := tc.ReservedJob(t, run(t, client, "Q.RESERVE 1 steered LEASE "+century+" WORKER w1")).Receipt
	run(t, client, "Q.NACK steered "+receipt+" DELAY "+century+" REASON timeout", "Q.RESERVE 1 steered LEASE "+century+" WORKER w2 FAIR")

	hash, set, zset := "HSET large-hash", "SADD large-set", "ZADD large-zset"
	for i := range manyMembers {
		n := strconv.Itoa(i)
		hash, set, zset = hash+" f"+n+" "+n, set+" m"+n, zset+" "+n+" m"+n
		client.Send("XADD", "large-stream", n+"-1", "n", n)
	}
	for i := range manyMembers {
		client.Expect(tc.Bulk(strconv.Itoa(i) + "-1"))
	}
	run(t, client, hash, set, zset)
}

// moveJournal writes enough to send all entries so far to raft.db.
func moveJournal(t *testing.T, client *tc.Client) {
	run(t, client, "DEL "+strings.Repeat("k", 2<<20))
}

func expectOnlyInJournal(t *testing.T, dir, text string) {
	holds := func(name string) bool { return bytes.Contains(tc.ReadFile(t, filepath.Join(dir, name)), []byte(text)) }
	if !holds("raft.journal") || holds("raft.db") {
		t.Fatalf("%q is not in the journal alone", text)
	}
}

func expectVersion2(t *testing.T, client *tc.Client) {
	for _, db := range []string{"1", "14"} {
		_, digest := script(db)
		client.ExpectReply("SELECT "+db, tc.OK)
		for _, step := range [][2]string{
			{"DBSIZE", tc.Int(11)},
			{"HGETALL hash", tc.Array("b", "1", "a", "2")},
			{"PEXPIRETIME hash", ":" + year2200 + "\r\n"},
			{"SMEMBERS numbers", tc.Array("1", "2", "3")},
			{"SMEMBERS words", tc.Array("a")},
			{"ZRANGE zset 0 -1 WITHSCORES", tc.Array("b", "-inf", "a", "1.5")},
			{"XRANGE stream 2 +", "*1\r\n*2\r\n" + tc.Bulk("2-0") + tc.Array("g", "w")},
			{"XADD stream 3-* f y", tc.Bulk("3-1")},
			{"HLEN large-hash", tc.Int(manyMembers)},
			{"HGET large-hash f699", tc.Bulk("699")},
			{"SCARD large-set", tc.Int(manyMembers)},
			{"ZRANK large-zset m699", tc.Int(699)},
			{"XLEN large-stream", tc.Int(manyMembers)},
			{"EVALSHA " + digest + " 1 calls", "*3\r\n:" + db + "\r\n" + tc.Int(2) + tc.Bulk(`{"n":0.5}`)},
			{"Q.INFO steered", tc.QueueInfo(0, 1, 2)},
			{"Q.CANCEL steered NAME report", tc.Int(1)},
		} {
			client.ExpectReply(step[0], step[1])
		}
		for command, want := range map[string]string{"Q.JOBS steered RESERVED 0": "w2", "Q.FAILURES steered": "timeout"} {
			if reply := run(t, client, command); !strings.Contains(reply, tc.Bulk(want)) {
				t.Errorf("%s: got %q, want %q in it", command, reply, want)
			}
		}
	}
}
