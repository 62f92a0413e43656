package importer

import (
	"fmt"
	"net"
	"strconv"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// withoutInfo are the flags of a Redis that has renamed INFO away.
var withoutInfo = []string{"--rename-command", "INFO", ""}

func importInto(t *testing.T, node *tc.Node, url string, flags ...string) *tc.Process {
	t.Helper()
	return tc.AskNode(t, node, append([]string{"import", url}, flags...)...)
}

func run(client *tc.Client, commands ...string) {
	for _, command := range commands {
		client.Do(strings.Fields(command)...)
	}
}

func awaitReplyWith(t *testing.T, client *tc.Client, command, phrase string) {
	t.Helper()
	tc.Eventually(t, func() error {
		if reply := client.Do(strings.Fields(command)...); !strings.Contains(reply, phrase) {
			return fmt.Errorf("%s answers %q, want %q", command, reply, phrase)
		}
		return nil
	})
}

func TestASourceThatCannotHaveTheDataIsAnError(t *testing.T) {
	t.Parallel()
	node, nowhere := tc.Start(t, 1).Nodes[0], strconv.Itoa(tc.ReservePort(t))
	for name, flags := range map[string][]string{"with INFO": nil, "without INFO": withoutInfo} {
		t.Run(name, func(t *testing.T) {
			from := tc.StartRedis(t, flags...)
			tc.ExpectEnding(t, importInto(t, node, "redis://"+from), 0, "Nothing was copied, because the source holds no keys.")

			redis := tc.Dial(t, from)
			redis.ExpectReply("REPLICAOF 127.0.0.1 "+nowhere, tc.OK)
			tc.ExpectOneLineError(t, importInto(t, node, "redis://"+from), from, "replica", "never", "synced", "import from the master")

			run(redis, "REPLICAOF NO ONE", "SELECT 2", "SET k v")
			tc.ExpectOneLineError(t, importInto(t, node, "redis://"+from+"/99"), "it has no database 99")
			tc.ExpectOneLineError(t, importInto(t, node, "redis://"+from+"/99", "--verify"), "it has no database 99")
			out := tc.ExpectEnding(t, importInto(t, node, "redis://"+from+"/1"), 0, "Nothing was copied")
			if flags == nil && !strings.Contains(out, "no keys in database 1, but 1 key in database 2") {
				t.Errorf("got %q, want to be told where the keys are", out)
			}
		})
	}

	sentinel := tc.StartSentinel(t, "sentinel monitor jobs 127.0.0.1 "+nowhere+" 1")
	tc.ExpectOneLineError(t, importInto(t, node, "redis://"+sentinel), "it is a Sentinel", "127.0.0.1:"+nowhere+` for "jobs"`)
	tc.Dial(t, sentinel).ExpectReply("ACL SETUSER blind on >pw +@all -info", tc.OK)
	tc.ExpectOneLineError(t, importInto(t, node, "redis://blind:pw@"+sentinel), "it is a Sentinel")
	node.Dial().ExpectReply("DBSIZE", tc.Int(0))
}

func TestAReplicaIsCopiedAndSaysIfItHasLostItsMaster(t *testing.T) {
	t.Parallel()
	node, master := tc.Start(t, 1).Nodes[0], tc.StartRedis(t, "--repl-diskless-sync-delay", "0")
	host, port, _ := net.SplitHostPort(master)
	from := tc.StartRedis(t, "--replicaof", host, port)
	writer, replica := tc.Dial(t, master), tc.Dial(t, from)
	writer.Do("RPUSH", "jobs", "a")
	replica.AwaitReply("DBSIZE", tc.Int(1))
	if out := tc.ExpectEnding(t, importInto(t, node, "redis://"+from), 0); out != "Copied 1 key and skipped 0 keys.\n" {
		t.Errorf("got %q", out)
	}

	run(writer, "CONFIG SET requirepass locked", "CLIENT KILL TYPE replica")
	awaitReplyWith(t, replica, "INFO replication", "master_link_status:down")
	tc.ExpectEnding(t, importInto(t, node, "redis://"+from, "--verify"), 0, "1 key equal", "lost its master, so its data may be old")
	replica.ExpectReply("CONFIG SET replica-serve-stale-data no", tc.OK)
	tc.ExpectEnding(t, importInto(t, node, "redis://"+from), 1, "MASTERDOWN", "import from the master")
}

func TestARedisThatIsFullOrLockedDownIsCopied(t *testing.T) {
	t.Parallel()
	node := tc.Start(t, 1).Nodes[0]
	fill := func(from string) *tc.Client {
		node.Dial().ExpectReply("FLUSHALL", tc.OK)
		redis := tc.Dial(t, from)
		pushAll(redis, "long", longList...)
		run(redis, "SET brief v EX 5000", "SELECT 15", "HSET h f v")
		return redis
	}
	expectCopied := func(url string) {
		t.Helper()
		tc.ExpectEnding(t, importInto(t, node, url), 0, "Copied 3 keys and skipped 0 keys.")
		tc.ExpectEnding(t, importInto(t, node, url, "--verify"), 0, "3 keys equal")
		node.Dial().ExpectReply("LRANGE long 0 -1", tc.Array(longList...))
	}

	from := tc.StartRedis(t)
	redis := fill(from)
	redis.ExpectReply("CONFIG SET maxmemory 1", tc.OK)
	awaitReplyWith(t, redis, "SET more v", "-OOM")
	expectCopied("valkey://" + from)

	evicting := tc.StartRelay(t, from, func(args []string, reply string) string {
		if args[0] == "SCAN" {
			_, _ = redis.TryDo("CONFIG", "SET", "maxmemory-policy", "allkeys-lru")
		}
		return reply
	})
	tc.ExpectEnding(t, importInto(t, node, "redis://"+evicting), 1, "it evicted", "noeviction")

	flags := withoutInfo
	for _, command := range []string{"HELLO", "ROLE", "CLUSTER", "CONFIG", "MEMORY"} {
		flags = append(flags[:len(flags):len(flags)], "--rename-command", command, "")
	}
	from = tc.StartRedis(t, flags...)
	fill(from)
	expectCopied("redis://" + from)
}

func TestAdviceFitsTheError(t *testing.T) {
	t.Parallel()
	from, node := tc.StartRedis(t), tc.Start(t, 1, "--max-memory", "1mb").Nodes[0]
	redis := tc.Dial(t, from)
	redis.Do("RPUSH", "jobs", "a")
	for rights, advice := range map[string]string{
		"~* +@all -scan":         "grant the user +scan",
		"~* +@all -watch":        "grant the user +watch",
		"~* +@all -lrange":       "grant the user +lrange",
		"~* +@all -info -select": "grant the user +select",
		"~other:* +@all":         "grant the user every key",
	} {
		redis.ExpectReply("ACL SETUSER reader reset on >pw "+rights, tc.OK)
		tc.ExpectEnding(t, importInto(t, node, "redis://reader:pw@"+from), 1, "NOPERM", advice)
	}
	for refusal, advice := range map[string]string{
		"-MOVED 3999 127.0.0.1:1\r\n":                         "part of a Redis Cluster",
		"-LOADING Redis is loading the dataset in memory\r\n": "wait until it serves",
		"-ERR unknown command 'TYPE'\r\n":                     "renamed",
	} {
		tc.ExpectEnding(t, importInto(t, node, "redis://"+tc.StartRelay(t, from, func(args []string, reply string) string {
			if args[0] == "TYPE" {
				return refusal
			}
			return reply
		})), 1, advice)
	}
	tc.ExpectOneLineError(t, importInto(t, node, "redis://:pw@"+from), "it has no password")
	tc.ExpectOneLineError(t, importInto(t, node, "redis://"+tc.Loopback(tc.ReservePort(t))), "connection refused", "check the host")
	tc.ExpectOneLineError(t, importInto(t, node, "http://"+from), "redis://", "valkey://")
	node.Dial().ExpectReply("DBSIZE", tc.Int(0))

	redis.Do("SET", "big", tc.ThreePieces)
	tc.ExpectEnding(t, importInto(t, node, "redis://"+from), 1, "reached its --max-memory")
	node.Dial().ExpectReply("KEYS *", tc.Array("jobs"))
}

// startShards returns the masters of a Redis Cluster, and then a replica of the first.
func startShards(t *testing.T) (addrs []string, clients []*tc.Client) {
	t.Helper()
	var firstBus string
	for i, slots := range []string{"0 5000", "5001 10000", "10001 16383", ""} {
		bus := strconv.Itoa(tc.ReservePort(t))
		flags := []string{"--cluster-enabled", "yes", "--cluster-port", bus, "--repl-diskless-sync-delay", "0", "--cluster-node-timeout", "2000"}
		if i == 1 {
			flags = append(flags, withoutInfo...)
		}
		addr := tc.StartRedis(t, flags...)
		addrs, clients = append(addrs, addr), append(clients, tc.Dial(t, addr))
		if slots != "" {
			clients[i].ExpectReply("CLUSTER ADDSLOTSRANGE "+slots, tc.OK)
		}
		if i == 0 {
			firstBus = bus
		} else {
			clients[i].ExpectReply("CLUSTER MEET "+strings.Replace(addrs[0], ":", " ", 1)+" "+firstBus, tc.OK)
		}
	}
	for _, client := range clients {
		awaitReplyWith(t, client, "CLUSTER INFO", "cluster_state:ok")
	}
	clients[3].ExpectReply("CLUSTER REPLICATE "+tc.Payload(clients[0].Do("CLUSTER", "MYID")), tc.OK)
	return addrs, clients
}

func TestARedisClusterIsCopiedShardByShardOrWhole(t *testing.T) {
	t.Parallel()
	node := tc.Start(t, 1).Nodes[0]
	addrs, clients := startShards(t)
	shares := make([]int, 3)
	for _, key := range tc.Numbered(0, 60) {
		for i := range shares {
			if clients[i].Do("RPUSH", key, "job") == tc.Int(1) {
				shares[i]++
			}
		}
	}
	clients[3].AwaitReply("DBSIZE", tc.Int(shares[0]))
	copied := func(n int) string { return fmt.Sprintf("Copied %d keys", n) }

	tc.ExpectEnding(t, importInto(t, node, "redis://"+addrs[3]), 0, copied(shares[0]), "replica of only one shard", addrs[0], "--all-shards")
	tc.ExpectEnding(t, importInto(t, node, "redis://"+addrs[1]), 0, copied(shares[1]), "only one shard", addrs[0], addrs[2], "--all-shards")
	tc.ExpectEnding(t, importInto(t, node, "redis://"+addrs[0], "--verify"), 0, "and 0 keys different", "only one shard", addrs[1], addrs[2])
	tc.ExpectEnding(t, importInto(t, node, "redis://"+addrs[0], "--verify", "--all-shards"), 1, fmt.Sprintf("only in Redis: %d", shares[2]))
	tc.ExpectOneLineError(t, importInto(t, node, "redis://"+addrs[0]+"/1"), "no database 1")

	raftlist := node.Dial()
	raftlist.ExpectReply("FLUSHALL", tc.OK)
	clients[0].ExpectReply("ACL SETUSER reader on >pw ~* +@read +@transaction +select +info", tc.OK)
	tc.ExpectOneLineError(t, importInto(t, node, "redis://reader:pw@"+addrs[0], "--all-shards"), "grant the user +cluster|nodes")
	clients[0].ExpectReply("ACL SETUSER reader +cluster|nodes", tc.OK)
	tc.ExpectOneLineError(t, importInto(t, node, "redis://reader:pw@"+addrs[0], "--all-shards"), "cannot be read", "did not accept")
	clients[2].ExpectReply("CLUSTER SETSLOT 16000 MIGRATING "+tc.Payload(clients[1].Do("CLUSTER", "MYID")), tc.OK)
	tc.ExpectOneLineError(t, importInto(t, node, "redis://"+addrs[0], "--all-shards"), addrs[2], "moving slots")
	clients[2].ExpectReply("CLUSTER SETSLOT 16000 STABLE", tc.OK)
	raftlist.ExpectReply("DBSIZE", tc.Int(0))

	if out := tc.ExpectEnding(t, importInto(t, node, "redis://"+addrs[3], "--all-shards"), 0); out != copied(60)+" and skipped 0 keys.\n" {
		t.Errorf("got %q", out)
	}
	raftlist.ExpectReply("DBSIZE", tc.Int(60))
	raftlist.ExpectReply("SET stray v", tc.OK)
	tc.ExpectEnding(t, importInto(t, node, "redis://"+addrs[0], "--verify", "--all-shards"), 1, "60 keys equal and 1 key different", `"stray": only in the cluster`)
}
