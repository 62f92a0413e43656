package differential

import (
	"slices"
	"strings"
)

// playTransactions lets one connection watch keys and queue commands while
// others, on other nodes, write to those keys.
func playTransactions(r *round) {
	twins := r.connectToAll()
	twins[0].compare(r.requests(300)...) // Most writes do nothing to a missing key.
	for range 60 {
		r.Shuffle(len(twins), func(i, j int) { twins[i], twins[j] = twins[j], twins[i] })
		c, rival := twins[0], twins[1]
		if r.oneIn(4) {
			c.compare(r.transaction(r.requests(r.IntN(12)))...)
			continue
		}
		interference := r.keepingDatabases(1 + r.IntN(3))
		watch := append(request{"WATCH"}, repeated(1, 2, anyKey)(r.dice)...)
		if first := interference[0]; len(first) > 1 {
			watch = append(watch, first[1])
		}
		c.compare(request{"SELECT", "0"}, watch)
		if r.oneIn(4) {
			interference = r.transaction(interference)
		}
		rival.compare(append([]request{{"SELECT", "0"}}, interference...)...)
		if r.oneIn(8) {
			c.compare(either(misplaced, inOrder(keyword("WATCH"), anyKey))(r.dice))
		}
		c.compare(append(r.transaction(r.keepingDatabases(r.IntN(4))), request{"UNWATCH"})...)
	}
}

// Each of these leaves the watched key's value as it was, or pads it with zeros. Redis counts some as changes.
var idleWrites = []string{
	"LTRIM q 0 -1", "LSET q 0 a", "LREM q 0 z", "LPOP q 0", "LINSERT q BEFORE z y", "LMOVE q q LEFT LEFT", "LPUSHX none a",
	"SET s 1", "SET s 2 NX", "APPEND s ", "SETRANGE s 0 ", "SETRANGE s 0 1", "SETBIT s 0 0", "INCRBY s 0", "BITOP OR s s",
	"GETEX s", "GETEX s PERSIST", "PERSIST s", "EXPIRE s 1000000 XX", "RENAME s s", "RENAMENX s q", "COPY s copy", "TOUCH s",
	"DEL none", "BITOP OR none none", "SWAPDB 0 0", "MOVE s 1", "RENAME s none",
	"HSET h f 1", "HSETNX h f 2", "HINCRBY h f 0", "HDEL h g", "SADD ids 1", "SREM ids 2", "SPOP ids 0", "SMOVE ids ids 1", "SMOVE ids none 2",
	"SUNIONSTORE ids ids", "SINTERSTORE none none", "ZADD z 1 a", "ZADD z NX 2 a", "ZADD none XX 1 a", "ZINCRBY z 0 a", "ZREM z b",
	"ZPOPMIN z 0", "ZREMRANGEBYSCORE z 2 3", "ZRANGESTORE z z 0 -1", "ZRANGESTORE none z 1 1", "ZDIFFSTORE none 2 z z",
	"XDEL x 2-2", "XTRIM x MAXLEN 1", "XADD x 1-1 f v", "XADD none NOMKSTREAM * f v", "XSETID x 1-1",
	"SORT q ALPHA", "SORT q ALPHA STORE q", "SORT none STORE none",
	"BITFIELD s GET u8 0", "BITFIELD s SET u8 0 49", "BITFIELD s INCRBY u8 0 0", "BITFIELD s OVERFLOW FAIL INCRBY u8 0 256",
	"BITFIELD s SET u8 8 0", "BITFIELD s OVERFLOW FAIL SET u8 8 256", "BITFIELD none OVERFLOW FAIL SET u8 0 256",
}

func playIdleWrites(r *round) {
	twins := r.connectToAll()
	for _, line := range idleWrites {
		twins[0].compare(request{"FLUSHALL"}, request{"RPUSH", "q", "a"}, request{"SET", "s", "1"},
			request{"HSET", "h", "f", "1"}, request{"SADD", "ids", "1"}, request{"ZADD", "z", "1", "a"}, request{"XADD", "x", "1-1", "f", "v"},
			request{"WATCH", "q", "s", "h", "ids", "z", "x", "none"})
		twins[1].compare(strings.Split(line, " "))
		twins[0].compare(request{"MULTI"}, request{"ECHO", line}, request{"EXEC"})
	}
}

var misplaced = keyword("EXEC", "DISCARD", "UNWATCH", "WATCH")

// transaction wraps the commands, and always leaves the connection outside MULTI.
func (d dice) transaction(commands []request) []request {
	commands = slices.DeleteFunc(commands, request.lacksSubcommand)
	all := append([]request{{d.anyCase("MULTI")}}, commands...)
	if d.oneIn(8) {
		all = append(all, either(keyword("MULTI", "UNWATCH", "WATCH"), inOrder(keyword("WATCH", "MULTI"), anyKey))(d))
	}
	return append(all, rarely(8, either(keyword("DISCARD"), inOrder(keyword("EXEC"), anyKey)), keyword("EXEC"))(d))
}

// lacksSubcommand reports whether Redis refuses r when it is queued, and raftlist only when it runs.
func (r request) lacksSubcommand() bool {
	if r.is("PUBSUB") {
		return len(r) < 2 || !r[1:2].has("CHANNELS", "NUMSUB", "SHARDCHANNELS", "SHARDNUMSUB") && (!r[1:].is("NUMPAT") || len(r) != 2)
	}
	return r[:1].has("MEMORY", "XINFO") && (len(r) < 3 || !r[1:2].has("USAGE", "STREAM", "GROUPS") || r[1:].is("GROUPS") && len(r) > 3)
}

// keepingDatabases draws no request that replaces a whole database. After one,
// raftlist aborts every watch there, and Redis only those on keys that existed.
func (d dice) keepingDatabases(n int) []request {
	for {
		drawn, keeps := d.requests(n), true
		for _, r := range drawn {
			keeps = keeps && !r[:1].has("FLUSHDB", "FLUSHALL", "SWAPDB")
		}
		if keeps {
			return drawn
		}
	}
}
