package commands

import (
	"fmt"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/raftlist/raftlist/fsm"
	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// tourScript is the SHA-1 of the tour's script.
const tourScript = "c5bb426fae3cfbe52508dff16057f911d4eaa1df"

// commandTour uses every data command, and leaves the databases as empty as it
// found them.
var commandTour = []struct{ command, reply string }{
	{"PING", "+PONG\r\n"},
	{"echo hello", tc.Bulk("hello")},
	{"RPUSH q c d", tc.Int(2)},
	{"lPuSh q b", tc.Int(3)},
	{"LPUSHX q a", tc.Int(4)},
	{"RPUSHX q f g h i j k l m", tc.Int(12)},
	{"LINSERT q BEFORE f x", tc.Int(13)},
	{"LSET q 4 e", tc.OK},
	{"LINDEX q 4", tc.Bulk("e")},
	{"LPOS q c", tc.Int(2)},
	{"LREM q 0 m", tc.Int(1)},
	{"LTRIM q 0 -2", tc.OK},
	{"LLEN q", tc.Int(11)},
	{"LPOP q", tc.Bulk("a")},
	{"RPOP q 1", tc.Array("k")},
	{"LMPOP 2 none q LEFT", "*2\r\n" + tc.Bulk("q") + tc.Array("b")},
	{"LMOVE q done LEFT RIGHT", tc.Bulk("c")},
	{"RPOPLPUSH q done", tc.Bulk("j")},
	{"BLPOP none q 0", tc.Array("q", "d")},
	{"BRPOP q 0", tc.Array("q", "i")},
	{"BLMOVE q done LEFT RIGHT 0", tc.Bulk("e")},
	{"BRPOPLPUSH q done 0", tc.Bulk("h")},
	{"BLMPOP 0 1 q RIGHT COUNT 5", "*2\r\n" + tc.Bulk("q") + tc.Array("g", "f")},
	{"EXISTS q done", tc.Int(1)},
	{"LRANGE done 0 -1", tc.Array("h", "j", "c", "e")},
	{"BLPOP q 0.0001", tc.NullArray},
	{"SET s \x00\xff", tc.OK},
	{"SETBIT s 7 1", tc.Int(0)},
	{"GETBIT s 7", tc.Int(1)},
	{"BITCOUNT s", tc.Int(9)},
	{"BITPOS s 1", tc.Int(7)},
	{"GET s", tc.Bulk("\x01\xff")},
	{"TYPE s", "+string\r\n"},
	{"SETNX n 1", tc.Int(1)},
	{"INCR n", tc.Int(2)},
	{"INCRBY n 10", tc.Int(12)},
	{"DECR n", tc.Int(11)},
	{"DECRBY n 4", tc.Int(7)},
	{"INCRBYFLOAT n 0.5", tc.Bulk("7.5")},
	{"GETSET n ab", tc.Bulk("7.5")},
	{"APPEND n cd", tc.Int(4)},
	{"SETRANGE n 1 X", tc.Int(4)},
	{"GETRANGE n 0 -2", tc.Bulk("aXc")},
	{"STRLEN n", tc.Int(4)},
	{"GETDEL n", tc.Bulk("aXcd")},
	{"MSET k1 a k2 b", tc.OK},
	{"MSETNX k2 x k3 x", tc.Int(0)},
	{"BITOP OR k3 k1 k2", tc.Int(1)},
	{"MGET k1 k3", tc.Array("a", "c")},
	{"SETEX k1 3600 a", tc.OK},
	{"PSETEX k2 3600000 b", tc.OK},
	{"PERSIST k1", tc.Int(1)},
	{"TTL k1", tc.Int(-1)},
	{"GETEX k2 PERSIST", tc.Bulk("b")},
	{"PTTL k2", tc.Int(-1)},
	{"EXPIRE k1 3600 NX", tc.Int(1)},
	{"PEXPIRE k1 1000 GT", tc.Int(0)},
	{"EXPIREAT k1 7000000000", tc.Int(1)},
	{"PEXPIRETIME k1", tc.Int(7000000000000)},
	{"PEXPIREAT k2 7000000001000", tc.Int(1)},
	{"EXPIRETIME k2", tc.Int(7000000001)},
	{"RENAME k3 k4", tc.OK},
	{"RENAMENX k4 k1", tc.Int(0)},
	{"COPY k4 k5", tc.Int(1)},
	{"TOUCH k3 k4 k5", tc.Int(2)},
	{"MEMORY USAGE k3", tc.Null},
	{"KEYS k[35]", tc.Array("k5")},
	{"SCAN 0 MATCH k4 COUNT 100", "*2\r\n" + tc.Bulk("0") + tc.Array("k4")},
	{"MOVE k5 1", tc.Int(1)},
	{"SWAPDB 0 1", tc.OK},
	{"RANDOMKEY", tc.Bulk("k5")},
	{"UNLINK k5", tc.Int(1)},
	{"SWAPDB 1 0", tc.OK},
	{"PDEL k?", tc.Int(3)},
	{"HSET h a 1 b 2", tc.Int(2)},
	{"HMSET h c 3", tc.OK},
	{"HSETNX h c 4", tc.Int(0)},
	{"HINCRBY h a 4", tc.Int(5)},
	{"HINCRBYFLOAT h b 0.5", tc.Bulk("2.5")},
	{"HGET h a", tc.Bulk("5")},
	{"HMGET h c b", tc.Array("3", "2.5")},
	{"HEXISTS h d", tc.Int(0)},
	{"HSTRLEN h b", tc.Int(3)},
	{"HLEN h", tc.Int(3)},
	{"HKEYS h", tc.Array("a", "b", "c")},
	{"HVALS h", tc.Array("5", "2.5", "3")},
	{"HDEL h a b", tc.Int(2)},
	{"HGETALL h", tc.Array("c", "3")},
	{"HRANDFIELD h", tc.Bulk("c")},
	{"HSCAN h 0", "*2\r\n" + tc.Bulk("0") + tc.Array("c", "3")},
	{"SADD x 4 3 2 1", tc.Int(4)},
	{"SREM x 4", tc.Int(1)},
	{"SMOVE x y 3", tc.Int(1)},
	{"SCARD x", tc.Int(2)},
	{"SISMEMBER x 3", tc.Int(0)},
	{"SMISMEMBER y 3", "*1\r\n" + tc.Int(1)},
	{"SMEMBERS x", tc.Array("1", "2")},
	{"SRANDMEMBER y -2", tc.Array("3", "3")},
	{"SSCAN y 0", "*2\r\n" + tc.Bulk("0") + tc.Array("3")},
	{"SUNION y x", tc.Array("1", "2", "3")},
	{"SUNIONSTORE x x y", tc.Int(3)},
	{"SINTER x y", tc.Array("3")},
	{"SINTERCARD 2 x y", tc.Int(1)},
	{"SDIFF x y", tc.Array("1", "2")},
	{"SINTERSTORE y x y", tc.Int(1)},
	{"SDIFFSTORE x x y", tc.Int(2)},
	{"SPOP y", tc.Bulk("3")},
	{"ZADD z 1 a 2 b 3 c 4 d 5 e 6 f 7 g 8 h 9 i 10 j", tc.Int(10)},
	{"ZINCRBY z 0.1 a", tc.Bulk("1.1")},
	{"ZREM z j", tc.Int(1)},
	{"ZCARD z", tc.Int(9)},
	{"ZSCORE z b", tc.Bulk("2")},
	{"ZMSCORE z c d", tc.Array("3", "4")},
	{"ZRANK z b", tc.Int(1)},
	{"ZREVRANK z b", tc.Int(7)},
	{"ZRANGE z 0 0 WITHSCORES", tc.Array("a", "1.1")},
	{"ZREVRANGE z 0 1", tc.Array("i", "h")},
	{"ZRANGEBYSCORE z (7 +inf", tc.Array("h", "i")},
	{"ZREVRANGEBYSCORE z 3 2", tc.Array("c", "b")},
	{"ZCOUNT z 2 4", tc.Int(3)},
	{"ZRANGESTORE y z 0 0", tc.Int(1)},
	{"ZRANDMEMBER y", tc.Bulk("a")},
	{"ZSCAN y 0", "*2\r\n" + tc.Bulk("0") + tc.Array("a", "1.1")},
	{"ZUNION 2 y x", tc.Array("1", "2", "a")},
	{"ZINTER 2 y z WITHSCORES", tc.Array("a", "2.2")},
	{"ZINTERCARD 2 y z", tc.Int(1)},
	{"ZDIFF 2 y x", tc.Array("a")},
	{"ZDIFFSTORE y 2 z y", tc.Int(8)},
	{"ZINTERSTORE y 2 y z", tc.Int(8)},
	{"ZUNIONSTORE y 1 y WEIGHTS 0", tc.Int(8)},
	{"ZRANGEBYLEX y - (d", tc.Array("b", "c")},
	{"ZREVRANGEBYLEX y + [h", tc.Array("i", "h")},
	{"ZLEXCOUNT y [c [e", tc.Int(3)},
	{"ZREMRANGEBYLEX y - +", tc.Int(8)},
	{"ZREMRANGEBYRANK z 0 0", tc.Int(1)},
	{"ZREMRANGEBYSCORE z 9 9", tc.Int(1)},
	{"ZPOPMIN z", tc.Array("b", "2")},
	{"ZPOPMAX z", tc.Array("h", "8")},
	{"BZPOPMIN y z 0", tc.Array("z", "c", "3")},
	{"BZPOPMAX z 0", tc.Array("z", "g", "7")},
	{"ZMPOP 1 z MIN", "*2\r\n" + tc.Bulk("z") + "*1\r\n" + tc.Array("d", "4")},
	{"BZMPOP 0 1 z MAX", "*2\r\n" + tc.Bulk("z") + "*1\r\n" + tc.Array("f", "6")},
	{"DEL h x y z", tc.Int(3)},
	{"RPUSH few 3 1 2", tc.Int(3)},
	{"SORT few STORE few", tc.Int(3)},
	{"SORT_RO few DESC", tc.Array("3", "2", "1")},
	{"LMOVEM few some LEFT LEFT COUNT 2 OBO", tc.Array("2", "1")},
	{"BLMOVEM few some LEFT LEFT 0", tc.Array("3")},
	{"BITFIELD text SET u16 0 24930", "*1\r\n" + tc.Int(0)},
	{"BITFIELD_RO text GET u8 8", "*1\r\n" + tc.Int('b')},
	{"SUBSTR text 0 0", tc.Bulk("a")},
	{"LCS text text", tc.Bulk("ab")},
	{"XADD log 1-* f v", tc.Bulk("1-0")},
	{"XSETID log 5-0", tc.OK},
	{"XLEN log", tc.Int(1)},
	{"XRANGE log - +", "*1\r\n*2\r\n" + tc.Bulk("1-0") + tc.Array("f", "v")},
	{"XREVRANGE log + 2", tc.Array()},
	{"XREAD BLOCK 1 STREAMS log $", tc.NullArray},
	{"XINFO GROUPS log", tc.Array()},
	{"XDEL log 1-1", tc.Int(0)},
	{"XTRIM log MAXLEN 0", tc.Int(1)},
	{"PUBLISH news x", tc.Int(0)},
	{"PUBSUB NUMPAT", tc.Int(0)},
	{"DEL some text log", tc.Int(3)},
	{"Q.PUSH w job DELAY 3600000", tc.Int(1)},
	{"Q.RESERVE 1 w LEASE 1000 BLOCK 1", tc.Array()},
	{"Q.ACK w 1", tc.Int(0)},
	{"Q.NACK w 1", tc.Int(0)},
	{"Q.EXTEND w 1 1000", tc.Int(0)},
	{"Q.INFO w", tc.QueueInfo(0, 0, 1)},
	{"Q.RELEASE w 1", tc.Int(0)},
	{"Q.CANCEL w NAME report", tc.Int(0)},
	{"Q.JOBS w RESERVED 0", "*2\r\n" + tc.Bulk("0") + tc.Array()},
	{"Q.FAILURES w", tc.Array()},
	{"DEL w", tc.Int(1)},
	{"Q.STATS w", "*14\r\n" + strings.Join([]string{
		tc.Bulk("ready"), tc.Bulk("reserved"), tc.Bulk("delayed"), tc.Bulk("waiting"), tc.Bulk("in"), tc.Bulk("out"), tc.Bulk("oldest_ms"), "",
	}, tc.Int(0))},
	{"EVAL return(ARGV[1]) 0 a", tc.Bulk("a")},
	{"EVAL_RO return(ARGV[1]) 0 b", tc.Bulk("b")},
	{"EVALSHA " + tourScript + " 0 c", tc.Bulk("c")},
	{"EVALSHA_RO " + tourScript + " 0 d", tc.Bulk("d")},
	{"SCRIPT FLUSH", tc.OK},
	{"ONCE tour 1000 LPOP w", tc.Null},
	{"RAFT.RESTORE tour 9 0 x", "-BUSYKEY the cluster holds data, which only REPLACE may discard\r\n"},
	{"LPOP s", "-WRONGTYPE Operation against a key holding the wrong kind of value\r\n"},
	{"LLEN", "-ERR wrong number of arguments for 'llen' command\r\n"},
	{"SELECT 15", tc.OK},
	{"GET s", tc.Null},
	{"RPUSH q a", tc.Int(1)},
	{"FLUSHDB", tc.OK},
	{"DBSIZE", tc.Int(0)},
	{"SELECT 0", tc.OK},
	{"DEL s none", tc.Int(1)},
	{"DBSIZE", tc.Int(1)},
	{"FLUSHALL", tc.OK},
	{"DBSIZE", tc.Int(0)},
}

func TestTheTourVisitsEveryDataCommand(t *testing.T) {
	visited := map[string]bool{}
	for _, step := range commandTour {
		visited[strings.ToLower(strings.Fields(step.command)[0])] = true
	}
	for _, command := range fsm.Commands() {
		if !visited[command.Name] {
			t.Errorf("commandTour lacks %s", command.Name)
		}
	}
}

func TestEveryNodeServesEveryCommand(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3)
	for _, node := range c.Nodes {
		client := node.Dial()
		var pipeline strings.Builder
		for _, step := range commandTour {
			client.ExpectReply(step.command, step.reply)
			pipeline.WriteString(tc.Array(strings.Fields(step.command)...))
		}
		client.Write(pipeline.String() + tc.Array("QUIT"))
		for _, step := range commandTour {
			client.Expect(step.reply)
		}
		client.Expect(tc.OK)
		client.ExpectClosed()
	}
	c.WaitForEqualDigests()
}

func TestOnlyTheLeaderReportsRoleMaster(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3)
	leader := c.Leader()
	for _, node := range c.Nodes {
		info := node.Info()
		if (info["role"] == "master") != (node == leader) || info["raft_node_id"] != node.ID || info["raft_voters"] != "3" {
			t.Errorf("%s leads, and %s reports %v", leader.ID, node.ID, info)
		}
	}
}

func TestAWriteIsVisibleThroughEveryNodeAtOnce(t *testing.T) {
	t.Parallel()
	var clients []*tc.Client
	for _, node := range tc.Start(t, 3).Nodes {
		clients = append(clients, node.Dial())
	}
	for i := range 60 {
		clients[i%len(clients)].PushEach("q", i, i+1)
		for _, reader := range clients {
			reader.ExpectReply("LLEN q", tc.Int(i+1))
		}
	}
}

func TestPipelinesOfReadsAndWritesKeepTheirOrder(t *testing.T) {
	t.Parallel()
	const rounds = 500
	c := tc.Start(t, 3)
	clients := map[string]*tc.Client{}
	for _, node := range c.Nodes {
		var pipeline strings.Builder
		for _, n := range tc.Numbered(0, rounds) {
			pipeline.WriteString(tc.Array("LLEN", node.ID) + tc.Array("RPUSH", node.ID, n) + tc.Array("LINDEX", node.ID, "-1"))
			if strings.HasSuffix(n, "0") {
				pipeline.WriteString(tc.Array("ECHO", n))
			}
		}
		clients[node.ID] = node.Dial()
		clients[node.ID].Write(pipeline.String())
	}
	for key, client := range clients {
		for i, n := range tc.Numbered(0, rounds) {
			client.Expect(tc.Int(i))
			client.Expect(tc.Int(i + 1))
			client.Expect(tc.Bulk(n))
			if strings.HasSuffix(n, "0") {
				client.Expect(tc.Bulk(n))
			}
		}
		tc.ExpectEverywhere(t, c, key, tc.Numbered(0, rounds)...)
	}
}

func TestALargeBinaryElementCrossesTheClusterIntact(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3)
	followers := c.Followers()
	element := strings.Join(tc.Numbered(0, 300_000), "\r\n\x00\xff")
	client := followers[0].Dial()
	client.Send("RPUSH", "q", element, "")
	client.Expect(tc.Int(2))
	tc.ExpectEverywhere(t, c, "q", element, "")
	followers[1].Dial().ExpectReply("LPOP q", tc.Bulk(element))
}

func TestCommandsShareLogEntries(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3)
	leader := c.Leader()
	for _, node := range []*tc.Node{leader, c.Followers()[0]} {
		const pipelined = 5000
		client := node.Dial()
		before, _ := leader.Digest()
		client.Write(strings.Repeat(tc.Array("RPUSH", node.ID, "x"), pipelined))
		for i := range pipelined {
			client.Expect(tc.Int(i + 1))
		}
		between, _ := leader.Digest()
		if entries := between - before; entries > pipelined/20 {
			t.Errorf("a pipeline of %d pushes through %s took %d entries", pipelined, node.ID, entries)
		}

		const connections, each = 100, 20
		pushConcurrently(t, node, connections, each)
		after, _ := leader.Digest()
		if entries := after - between; entries > connections*each/2 {
			t.Errorf("%d pushes from %d connections to %s took %d entries", connections*each, connections, node.ID, entries)
		}
	}
}

// pushConcurrently has each connection push to a list of its own, awaiting
// every reply before it sends the next command.
func pushConcurrently(t *testing.T, node *tc.Node, connections, each int) {
	clients := make([]*tc.Client, connections)
	for i := range clients {
		clients[i] = node.Dial()
	}
	var pushers sync.WaitGroup
	for i, client := range clients {
		key := fmt.Sprintf("%s:%d", node.ID, i)
		pushers.Go(func() {
			for n := range each {
				if reply, err := client.TryDo("RPUSH", key, strconv.Itoa(n)); err != nil || reply != tc.Int(n+1) {
					t.Errorf("push %d to %s: got %q, %v", n, key, reply, err)
					return
				}
			}
		})
	}
	pushers.Wait()
}
