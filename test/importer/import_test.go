package importer

import (
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// longList has more elements than an import reads in one step.
var longList = tc.Numbered(0, 5000)

func pushAll(client *tc.Client, key string, elements ...string) {
	client.Do(slices.Concat([]string{"RPUSH", key}, elements)...)
}

func expectExpiring(t *testing.T, client *tc.Client, key string) {
	t.Helper()
	if ttl, _ := strconv.Atoi(strings.Trim(client.Do("TTL", key), ":\r\n")); ttl <= 4000 || ttl > 5000 {
		t.Errorf("%s has %d s to live, want nearly 5000", key, ttl)
	}
}

func TestImportCopiesListsAndStringsOnceAndReportsTheRest(t *testing.T) {
	t.Parallel()
	from, node := tc.StartRedis(t, "--databases", "17"), tc.Start(t, 1).Nodes[0]
	redis, raftlist := tc.Dial(t, from), node.Dial()
	for i := range 1200 {
		redis.Do("SET", "n"+strconv.Itoa(i), "v")
	}
	redis.Do("SET", "", "")
	redis.Do("SET", "big", tc.ThreePieces, "EX", "5000")
	pushAll(redis, "evil\x1b[2J\n\xff", "theirs")
	pushAll(raftlist, "evil\x1b[2J\n\xff", "ours")
	pushAll(redis, "long", longList...)
	pushAll(redis, "wide", "", tc.ThreePieces, "\x00\xff\r\n")
	pushAll(redis, "taken", "theirs")
	pushAll(raftlist, "taken", "ours")
	pushAll(redis, "huge", "staged", strings.Repeat("x", 1<<20), strings.Repeat("x", 32<<20))
	for _, command := range []string{"SELECT 16", "SET high v", "SELECT 15", "RPUSH brief a b", "EXPIRE brief 5000"} {
		redis.Do(strings.Fields(command)...)
	}
	// These are the rights that the manual asks for. Redis logs any attempt at more.
	redis.ExpectReply("ACL SETUSER reader on >pw ~* +@read +@transaction +select +info", tc.OK)

	tc.ExpectEnding(t, tc.Run(t, nil, "import", "--addr", node.Addr, "redis://reader:pw@"+from), 0,
		"Copied 1,205 keys and skipped 4 keys", `db0 "evil\x1b[2J\n\xff": already exists`,
		`db0 "taken": already exists`, `db0 "huge": element too large`, `db16 "high": database above 15`)
	redis.ExpectReply("ACL LOG", "*0\r\n")
	tc.ExpectEnding(t, tc.Run(t, nil, "import", "--addr", node.Addr, "redis://"+from+"/15"), 0, "Copied 0 keys and skipped 1 key.", "Nothing was copied")

	raftlist.ExpectReply("DBSIZE", tc.Int(1206))
	raftlist.ExpectReply("GET big", tc.Bulk(tc.ThreePieces))
	expectExpiring(t, raftlist, "big")
	raftlist.ExpectReply("LRANGE long 0 -1", tc.Array(longList...))
	raftlist.ExpectReply("TTL long", tc.Int(-1))
	raftlist.ExpectReply("TTL n7", tc.Int(-1))
	raftlist.ExpectReply("LRANGE wide 0 -1", tc.Array("", tc.ThreePieces, "\x00\xff\r\n"))
	raftlist.ExpectReply("LRANGE taken 0 -1", tc.Array("ours"))
	raftlist.Send("GET", "")
	raftlist.Expect(tc.Bulk(""))
	raftlist.ExpectReply("SELECT 15", tc.OK)
	raftlist.ExpectReply("LRANGE brief 0 -1", tc.Array("a", "b"))
	expectExpiring(t, raftlist, "brief")
}

func TestADisturbedImportCopiesEachKeyWholeOrNotAtAll(t *testing.T) {
	t.Parallel()
	from, node := tc.StartRedis(t), tc.Start(t, 1).Nodes[0]
	redis, raftlist := tc.Dial(t, from), node.Dial()
	disturb := func(name string, test func(t *testing.T)) {
		redis.Do("FLUSHALL")
		raftlist.Do("FLUSHALL")
		pushAll(redis, "long", longList...)
		t.Run(name, test)
	}
	// rotating returns the URL of a source whose list keeps its length, but
	// turns by one element in the middle of so many readings.
	rotating := func(t *testing.T, times int) string {
		writer := tc.Dial(t, from)
		return "redis://" + tc.StartRelay(t, from, func(args []string, reply string) string {
			if args[0] == "LRANGE" && args[2] == "1" && times > 0 {
				times--
				if _, err := writer.TryDo("LMOVE", "long", "long", "LEFT", "RIGHT"); err != nil {
					t.Error(err)
				}
			}
			return reply
		})
	}

	disturb("a list that changes once is read again", func(t *testing.T) {
		tc.ExpectEnding(t, tc.Run(t, nil, "import", "--addr", node.Addr, rotating(t, 1)), 0, "Copied 1 key ")
		raftlist.ExpectReply("LRANGE long 0 -1", tc.Array(slices.Concat(longList[1:], longList[:1])...))
		raftlist.ExpectReply("DBSIZE", tc.Int(1))
	})

	disturb("a list that keeps changing is reported", func(t *testing.T) {
		tc.ExpectEnding(t, tc.Run(t, nil, "import", "--addr", node.Addr, rotating(t, 100)), 1, `"long": changed while being copied`)
		raftlist.ExpectReply("DBSIZE", tc.Int(0))
	})

	disturb("a small list that changes in the middle of its reading is read again", func(t *testing.T) {
		redis.Do("LTRIM", "long", "0", "1")
		midway := tc.NewCheckpoint(t)
		p := tc.Run(t, nil, "import", "--addr", node.Addr, "redis://"+tc.StartRelay(t, from, func(args []string, reply string) string {
			if args[0] == "PTTL" {
				midway.Hold()
			}
			return reply
		}))
		midway.Meanwhile(func() { run(redis, "DEL long", "SADD long member", "EXPIRE long 5000") })
		tc.ExpectEnding(t, p, 0, "Copied 1 key ")
		raftlist.ExpectReply("SMEMBERS long", tc.Array("member"))
		expectExpiring(t, raftlist, "long")
	})

	disturb("a key that expires on the way is reported", func(t *testing.T) {
		midway := tc.NewCheckpoint(t)
		p := tc.Run(t, nil, "import", "--addr", node.Addr, "redis://"+tc.StartRelay(t, from, func(args []string, reply string) string {
			if args[0] == "LLEN" {
				midway.Hold()
			}
			return reply
		}))
		midway.Meanwhile(func() { redis.Do("PEXPIREAT", "long", "1") })
		tc.ExpectEnding(t, p, 0, `"long": expired or deleted`)
		raftlist.ExpectReply("DBSIZE", tc.Int(0))
	})

	disturb("lost replies duplicate nothing", func(t *testing.T) {
		pushAll(redis, "short", "job")
		consumed, execs := tc.NewCheckpoint(t), 0
		p := tc.Run(t, nil, "import", "redis://"+from, "--addr", tc.StartRelay(t, node.Addr, func(args []string, reply string) string {
			if args[0] == "EXEC" {
				consumed.Hold()
				if execs++; execs%2 == 1 {
					return tc.HangUp
				}
			}
			return reply
		}))
		consumed.Meanwhile(func() { raftlist.ExpectReply("LPOP short", tc.Bulk("job")) })
		tc.ExpectEnding(t, p, 0, "Copied 2 keys and skipped 0 keys")
		raftlist.ExpectReply("KEYS *", tc.Array("long"))
		raftlist.ExpectReply("LRANGE long 0 -1", tc.Array(longList...))
	})

	disturb("an interrupted key does not appear, and the next run copies it", func(t *testing.T) {
		redis.Do("SET", "long", tc.ThreePieces)
		midway := tc.NewCheckpoint(t)
		p := tc.Run(t, nil, "import", "--addr", node.Addr, "redis://"+tc.StartRelay(t, from, func(args []string, reply string) string {
			if args[0] == "GETRANGE" && args[2] != "0" {
				midway.Hold()
			}
			return reply
		}))
		midway.Meanwhile(func() {
			p.Interrupt()
			tc.ExpectEnding(t, p, 1, "interrupted")
		})
		raftlist.ExpectReply("EXISTS long", tc.Int(0))
		if keys := node.Info()["db0"]; !strings.HasPrefix(keys, "keys=1,expires=1,") {
			t.Errorf("db0 has %s, want one temporary key that will expire", keys)
		}
		tc.ExpectEnding(t, tc.Run(t, nil, "import", "--addr", node.Addr, "redis://"+from), 0, "Copied 1 key ")
		raftlist.ExpectReply("GET long", tc.Bulk(tc.ThreePieces))
	})
}

func TestDataMovesWithPasswordsAndTLS(t *testing.T) {
	t.Parallel()
	ca, password := tc.NewAuthority(t), tc.TempFile(t, "the-cluster's-own-password")
	cert, secure := ca.Issue(), tc.ReservePort(t)
	plain := tc.StartRedis(t, "--tls-port", strconv.Itoa(secure), "--tls-cert-file", cert.CertFile,
		"--tls-key-file", cert.KeyFile, "--tls-ca-cert-file", ca.CertFile, "--requirepass", "hunter/2")
	redis := tc.Dial(t, plain)
	redis.ExpectReply("AUTH hunter/2", tc.OK)
	pushAll(redis, "jobs", "a")

	node := tc.New(t, 1, "--password-file", password, "--tls-cert", cert.CertFile, "--tls-key", cert.KeyFile).Nodes[0]
	node.Start()
	run := func(status int, phrase string, args ...string) {
		t.Helper()
		args = append(args, "--addr", node.Addr, "--password-file", password, "--tls-ca", ca.CertFile)
		tc.ExpectHidden(t, "the output", tc.ExpectEnding(t, tc.Run(t, nil, args...), status, phrase), "hunter")
	}
	url := "rediss://:hunter%2F2@" + tc.Loopback(secure)
	run(1, "--source-password-file", "import", "redis://"+plain)
	run(1, "did not accept", "import", "redis://:hunter3@"+plain)
	run(1, "percent-encoded", "import", "redis://:hunter/2@"+plain)
	run(1, "--source-tls-ca", "import", url)
	run(1, "--source-tls-cert", "import", url, "--source-tls-ca", ca.CertFile)
	run(1, "use rediss://", "import", "redis://"+tc.Loopback(secure))
	run(0, "Copied 1 key ", "import", url, "--source-tls-ca", ca.CertFile, "--source-tls-cert", cert.CertFile, "--source-tls-key", cert.KeyFile)
	run(0, "1 key equal", "import", "--verify", strings.Replace(url, "rediss", "valkeys", 1),
		"--source-tls-ca", ca.CertFile, "--source-tls-cert", cert.CertFile, "--source-tls-key", cert.KeyFile)
	run(0, "already exists", "import", "redis://"+plain, "--source-password-file", tc.TempFile(t, "hunter/2\n"))

	file := filepath.Join(t.TempDir(), "backup")
	run(0, "Wrote", "backup", file)
	run(0, "Restored 1 key ", "restore", "--replace", file)
}
