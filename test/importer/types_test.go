package importer

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

const manyItems = 5000

var awkwardScores = []string{"-inf", "-1e308", "5e-324", "0.1", "0.30000000000000004", "9007199254740993", "1758000000.1234567", "inf"}

// fillWithEveryType makes a small and a large value of each type, and returns how many keys that is.
func fillWithEveryType(redis *tc.Client) int {
	hash, set, zset := []string{"HSET", "big-hash"}, []string{"SADD", "big-set"}, []string{"ZADD", "big-zset"}
	for i := range manyItems {
		name := strings.Repeat("x", 250) + strconv.Itoa(i)
		hash, set = append(hash, name, strconv.Itoa(i)), append(set, name)
		zset = append(zset, strconv.FormatFloat(math.Sqrt(float64(i%1000)), 'g', -1, 64), name)
		redis.Send("XADD", "big-stream", fmt.Sprintf("%d-%d", 1+i/3, uint64(math.MaxUint64-2)+uint64(i%3)), "n", name)
	}
	for range manyItems {
		redis.Read()
	}
	redis.Do(hash...)
	redis.Do(set...)
	redis.Do(zset...)
	redis.Do("SET", "big-string", tc.ThreePieces)
	pushAll(redis, "big-list", longList...)
	for i, score := range awkwardScores {
		redis.Do("ZADD", "zset", score, strconv.Itoa(i))
	}
	redis.Do("HSET", "hash", "z", "1", "", "", "a", "\x00\xff\r\n")
	run(redis, "SET string v", "RPUSH list a b", "SADD set a b", "SADD numbers 3 -1 2",
		"XADD stream 1-1 a 1 a 2", "XADD stream 2-0 b 2", "XADD stream 3-0 c 3", "XDEL stream 3-0", "XDEL big-stream 7-18446744073709551614",
		"XADD drained MAXLEN 0 9-9 a 1", "XGROUP CREATE unused g $ MKSTREAM", "XGROUP DESTROY unused g",
		"EXPIRE hash 5000", "EXPIRE big-zset 5000", "EXPIRE stream 5000")
	return 15
}

func TestEveryTypeArrivesExactlyEvenIfRepliesAreLost(t *testing.T) {
	t.Parallel()
	from, node := tc.StartRedis(t), tc.Start(t, 1).Nodes[0]
	redis, raftlist := tc.Dial(t, from), node.Dial()
	keys := fillWithEveryType(redis)
	redis.ExpectReply("ACL SETUSER reader on >pw ~* +@read +@transaction +select +info", tc.OK)
	execs := 0
	tc.ExpectEnding(t, tc.Run(t, nil, "import", "redis://reader:pw@"+from, "--addr", tc.StartRelay(t, node.Addr, func(args []string, reply string) string {
		if args[0] == "EXEC" {
			if execs++; execs%2 == 1 {
				return tc.HangUp
			}
		}
		return reply
	})), 0, fmt.Sprintf("Copied %d keys and skipped 0 keys.", keys))
	redis.ExpectReply("ACL LOG", "*0\r\n")

	same := func(command string, view func(reply string) []string) {
		t.Helper()
		args := strings.Fields(command)
		if got, want := view(raftlist.Do(args...)), view(redis.Do(args...)); len(want) == 0 || !slices.Equal(got, want) {
			t.Errorf("%s: got %.300q, want %.300q", command, strings.Join(got, " "), strings.Join(want, " "))
		}
	}
	whole := func(reply string) []string { return []string{reply} }
	unordered := func(width int) func(string) []string {
		return func(reply string) (items []string) {
			for item := range slices.Chunk(tc.Elements(reply), width) {
				items = append(items, strings.Join(item, ""))
			}
			return slices.Sorted(slices.Values(items))
		}
	}
	scoreBits := func(reply string) []string {
		words := tc.BulkStrings(reply)
		for i := 1; i < len(words); i += 2 {
			score, err := strconv.ParseFloat(words[i], 64)
			tc.Must(t, err)
			words[i] = strconv.FormatUint(math.Float64bits(score), 16)
		}
		return words
	}
	counters := func(reply string) (kept []string) {
		for field := range slices.Chunk(tc.Elements(reply), 2) {
			if !strings.Contains(field[0], "radix-tree") {
				kept = append(kept, field...)
			}
		}
		return kept
	}
	for _, command := range []string{"DBSIZE", "HGETALL hash", "SMEMBERS numbers", "XRANGE stream - +", "XRANGE big-stream - +", "TTL big-hash"} {
		same(command, whole)
	}
	same("HGETALL big-hash", unordered(2))
	same("SMEMBERS set", unordered(1))
	same("SMEMBERS big-set", unordered(1))
	same("ZRANGE zset 0 -1 WITHSCORES", scoreBits)
	same("ZRANGE big-zset 0 -1 WITHSCORES", scoreBits)
	for _, key := range []string{"stream", "big-stream", "drained", "unused"} {
		same("XINFO STREAM "+key, counters)
	}
	for _, key := range []string{"hash", "big-zset", "stream"} {
		expectExpiring(t, raftlist, key)
	}
}

func TestVerifyNamesEveryDifferenceAndChangesNeitherSide(t *testing.T) {
	t.Parallel()
	from, node := tc.StartRedis(t), tc.Start(t, 1).Nodes[0]
	redis, raftlist, url := tc.Dial(t, from), node.Dial(), "redis://"+from
	keys := fillWithEveryType(redis)
	run(redis, "SET lost v", "SET lasting v", "SET brief v EX 5000", "SET short v")
	tc.ExpectEnding(t, importInto(t, node, url), 0)
	if out := tc.ExpectEnding(t, importInto(t, node, url, "--verify"), 0); out != fmt.Sprintf("Found %d keys equal and 0 keys different.\n", keys+4) {
		t.Errorf("got %q", out)
	}

	member := strings.Repeat("x", 250) + "4321"
	want := []string{`differs db5 "stray": only in the cluster`}
	for key, change := range map[string]struct{ commands, verdict string }{
		"lost":       {"DEL lost", "only in Redis"},
		"extra":      {"SET extra v", "only in the cluster"},
		"numbers":    {"SET numbers v", "different type"},
		"lasting":    {"EXPIRE lasting 5000", "different expiry"},
		"brief":      {"EXPIRE brief 4000", "different expiry"},
		"drained":    {"XSETID drained 10-0", "different last ID or counters"},
		"short":      {"APPEND short more", "different value"},
		"string":     {"SET string w", "different value"},
		"list":       {"LMOVE list list LEFT RIGHT", "different value"},
		"hash":       {"HSET hash z 2", "different value"},
		"set":        {"SREM set a; SADD set c", "different value"},
		"zset":       {"ZADD zset 0.3 4", "different value"},
		"stream":     {"XDEL stream 2-0; XADD stream 4-0 b 2", "different value"},
		"big-string": {"SETRANGE big-string 1500000 X", "different value"},
		"big-list":   {"LSET big-list 4500 X", "different value"},
		"big-hash":   {"HSET big-hash " + member + " X", "different value"},
		"big-set":    {"SREM big-set " + member + "; SADD big-set X", "different value"},
		"big-zset":   {"ZINCRBY big-zset 1e-14 " + member, "different value"},
		"big-stream": {"XDEL big-stream 1500-18446744073709551615; XADD big-stream * n X", "different value"},
	} {
		run(raftlist, strings.Split(change.commands, ";")...)
		want = append(want, fmt.Sprintf("differs db0 %q: %s\n", key, change.verdict))
	}
	run(raftlist, "SELECT 5", "SET stray v")

	changes := func() string {
		_, digest := node.Digest()
		_, count, _ := strings.Cut(redis.Do("INFO", "persistence"), "rdb_changes_since_last_save:")
		return digest + " " + strings.Fields(count)[0]
	}
	before := changes()
	tc.ExpectEnding(t, importInto(t, node, url, "--verify"), 1, append(want, "Found 1 key equal and 20 keys different.", "differ in 20 keys")...)
	tc.ExpectEnding(t, importInto(t, node, url+"/5", "--verify"), 1, "0 keys equal and 1 key different")
	if after := changes(); after != before {
		t.Errorf("the cluster's digest and Redis's count of changes went from %s to %s", before, after)
	}
}

func TestWhatStaysInRedisIsNamed(t *testing.T) {
	t.Parallel()
	from := tc.StartRedis(t)
	run(tc.Dial(t, from), "RPUSH jobs a", "HSET hash f v", "XADD events 1-1 a 1", "XGROUP CREATE events workers 0")

	t.Run("consumer groups", func(t *testing.T) {
		node := tc.Start(t, 1).Nodes[0]
		tc.ExpectEnding(t, importInto(t, node, "redis://"+from), 0, `copied db0 "events": consumer groups not copied`, "Copied 3 keys", "pending entries stay in Redis")
		node.Dial().ExpectReply("XLEN events", tc.Int(1))
		tc.ExpectEnding(t, importInto(t, node, "redis://"+from, "--verify"), 1, `differs db0 "events": consumer groups not copied`)
	})

	t.Run("a module's type", func(t *testing.T) {
		url := "redis://" + tc.StartRelay(t, from, func(_ []string, reply string) string {
			return strings.Replace(reply, "+hash\r\n", "+ReJSON-RL\r\n", 1)
		})
		tc.ExpectEnding(t, importInto(t, tc.Start(t, 1).Nodes[0], url), 0, `skipped db0 "hash": other type (ReJSON-RL)`, "before you delete it")
	})

	for name, prepare := range map[string]func(*tc.Node){
		"a cluster held at version 1": func(n *tc.Node) { n.Flags = append(n.Flags, "--hold-version") },
		"a cluster of the release":    (*tc.Node).UseRelease,
	} {
		t.Run(name, func(t *testing.T) {
			c := tc.New(t, 1)
			node := c.Nodes[0]
			prepare(node)
			node.Start()
			tc.ExpectEnding(t, importInto(t, node, "redis://"+from), 1, `"hash": needs version 2`, "Copied 1 key and skipped 2 keys", "--hold-version")

			node.Stop()
			node.UseCurrent()
			node.Flags = slices.DeleteFunc(node.Flags, func(flag string) bool { return flag == "--hold-version" })
			node.Start()
			node.WaitForInfo("raft_active_version", "2")
			tc.ExpectEnding(t, importInto(t, node, "redis://"+from), 0, "Copied 2 keys and skipped 1 key")
		})
	}
}

func TestAnImportGoesOnThroughAnotherNodeAndCopiesNothingTwice(t *testing.T) {
	t.Parallel()
	from, c := tc.StartRedis(t), tc.Start(t, 3)
	hung, sound := c.Followers()[0], c.Followers()[1]
	redis, raftlist := tc.Dial(t, from), sound.Dial()
	pushAll(redis, "short", "job")
	pushAll(redis, "long", longList...)

	// The node hangs before the first write reaches it, and finds that waiting when it wakes.
	midway := tc.NewCheckpoint(t)
	p := tc.Run(t, nil, "import", "--addr", tc.Loopback(tc.ReservePort(t))+","+hung.Addr+","+sound.Addr,
		"redis://"+tc.StartRelay(t, from, func(args []string, reply string) string {
			if args[0] == "SCAN" {
				midway.Hold()
			}
			return reply
		}))
	midway.Meanwhile(hung.Pause)
	tc.ExpectEnding(t, p, 0, hung.Addr+" has stopped answering", "Copied 2 keys and skipped 0 keys")
	raftlist.ExpectReply("LPOP short", tc.Bulk("job"))
	hung.Resume()
	hung.WaitForInfo("connected_clients", "1")
	hung.Dial().ExpectReply("KEYS *", tc.Array("long"))
	raftlist.ExpectReply("LRANGE long 0 -1", tc.Array(longList...))
}
