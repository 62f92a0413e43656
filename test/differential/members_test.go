package differential

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/raftlist/raftlist/internal/double"
	tc "github.com/raftlist/raftlist/internal/testcluster"
)

var (
	hashKeyPool = []string{"h", "job"}
	setKeyPool  = []string{"tags", "ids", "seen"}
	zsetKeyPool = []string{"z", "due", "top"}
)

var (
	aHashKey  = rarely(25, anyKey, literal(hashKeyPool...))
	aSetKey   = rarely(25, anyKey, literal(setKeyPool...))
	aZSetKey  = rarely(25, anyKey, literal(zsetKeyPool...))
	anOperand = rarely(4, aSetKey, aZSetKey)

	aMember = rarely(3, anElement, either(between(-3, 6), literal("a", "b", "ab", "c")))
	// Some hundreds of these take a value past the size at which its form changes.
	oneOfMany = between(-400, 400)

	aScore = rarely(4, rarely(3, aFloat, literal("inf", "-inf", "+inf", "-0", "0.1", "1e308", "5e-324", "1e309", "1e-400", "1703198925.1234567")),
		either(between(-3, 3), literal("0.5", "-1.5", "2.25")))
	aScoreBound grammar = func(d dice) request { return request{d.pick("", "", "(") + aScore(d)[0]} }
	aScoreRange         = inOrder(rarely(3, literal("-inf", "+inf"), aScoreBound), rarely(3, literal("-inf", "+inf"), aScoreBound))
	aLexBound           = rarely(4, rarely(6, literal("", "a", "+a", "-\x00a", "(", "["), literal("-", "+")),
		func(d dice) request { return request{d.pick("[", "(") + aMember(d)[0]} })
	aLexRange  = inOrder(aLexBound, aLexBound)
	aRankRange = inOrder(anInteger, anInteger)

	aLimit     = inOrder(keyword("LIMIT"), aCount, anInteger)
	withScores = keyword("WITHSCORES")
	anyRange   = either(
		inOrder(aRankRange, optional(keyword("REV"))),
		inOrder(aScoreRange, keyword("BYSCORE"), optional(keyword("REV")), optional(aLimit)),
		inOrder(aLexRange, optional(aLimit), optional(keyword("REV")), keyword("BYLEX")),
		inOrder(aRankRange, anyOptions(keyword("REV", "BYSCORE", "BYLEX"), aLimit)))

	hsetArgs  = inOrder(aHashKey, rarely(60, repeated(300, 900, oneOfMany, aMember), repeated(1, 4, aMember, either(aMember, aFloat))))
	zmpopArgs = inOrder(counted(repeated(1, 3, aZSetKey)), keyword("MIN", "MAX"), optional(keyword("COUNT"), aCount))
	aPage     = inOrder(rarely(4, anInteger, literal("0")), rarely(10, scanFilters, pageFilters))

	pageFilters = anyOptions(inOrder(keyword("MATCH"), either(aPattern, literal("*1*", "-?"))), inOrder(keyword("COUNT"), between(1, 200)))
)

// weighed draws the inputs of a union or an intersection, and its options.
func weighed(d dice) request {
	n := 1 + d.IntN(4)
	return inOrder(counted(repeated(n, n, anOperand)), anyOptions(
		inOrder(keyword("WEIGHTS"), repeated(n, n, aScore)), inOrder(keyword("AGGREGATE"), keyword("SUM", "MIN", "MAX"))))(d)
}

var memberGenerators = []generator{
	{"HSET", 60, hsetArgs},
	{"HMSET", 10, hsetArgs},
	{"HSETNX", 15, inOrder(aHashKey, aMember, aMember)},
	{"HINCRBY", 30, inOrder(aHashKey, aMember, either(anInteger, anExtreme))},
	{"HINCRBYFLOAT", 30, inOrder(aHashKey, aMember, aFloat)},
	{"HDEL", 40, inOrder(aHashKey, repeated(1, 6, aMember))},
	{"HGET", 20, inOrder(aHashKey, aMember)},
	{"HMGET", 15, inOrder(aHashKey, repeated(1, 4, aMember))},
	{"HEXISTS", 10, inOrder(aHashKey, aMember)},
	{"HSTRLEN", 10, inOrder(aHashKey, aMember)},
	{"HLEN", 10, aHashKey},
	{"HGETALL", 15, aHashKey},
	{"HKEYS", 10, aHashKey},
	{"HVALS", 10, aHashKey},
	{"HRANDFIELD", 25, inOrder(aHashKey, optional(anInteger, optional(keyword("WITHVALUES"))))},
	{"HSCAN", 15, inOrder(aHashKey, aPage)},

	{"SADD", 90, inOrder(aSetKey, rarely(60, repeated(100, 900, oneOfMany), repeated(1, 6, aMember)))},
	{"SREM", 25, inOrder(aSetKey, repeated(1, 4, aMember))},
	{"SMOVE", 25, inOrder(aSetKey, aSetKey, aMember)},
	{"SPOP", 20, inOrder(aSetKey, optional(aCount))},
	{"SCARD", 10, aSetKey},
	{"SISMEMBER", 10, inOrder(aSetKey, aMember)},
	{"SMISMEMBER", 10, inOrder(aSetKey, repeated(1, 4, aMember))},
	{"SMEMBERS", 15, aSetKey},
	{"SRANDMEMBER", 20, inOrder(aSetKey, optional(anInteger))},
	{"SSCAN", 15, inOrder(aSetKey, aPage)},
	{"SUNION", 15, repeated(1, 4, aSetKey)},
	{"SINTER", 15, repeated(1, 4, aSetKey)},
	{"SDIFF", 15, repeated(1, 4, aSetKey)},
	{"SUNIONSTORE", 10, repeated(2, 4, aSetKey)},
	{"SINTERSTORE", 8, repeated(2, 4, aSetKey)},
	{"SDIFFSTORE", 8, repeated(2, 4, aSetKey)},
	{"SINTERCARD", 20, inOrder(counted(repeated(1, 3, aSetKey)), repeated(0, 2, keyword("LIMIT"), aCount))},

	{"ZADD", 200, inOrder(aZSetKey, rarely(60, repeated(100, 400, oneOfMany, oneOfMany), repeated(1, 6, rarely(4, aScore, between(-3, 3)), aMember)))},
	{"ZADD", 80, inOrder(aZSetKey, repeated(1, 3, keyword("NX", "XX", "GT", "LT", "CH", "INCR")), repeated(1, 2, aScore, aMember))},
	{"ZINCRBY", 30, inOrder(aZSetKey, aScore, aMember)},
	{"ZREM", 20, inOrder(aZSetKey, repeated(1, 4, aMember))},
	{"ZCARD", 10, aZSetKey},
	{"ZSCORE", 15, inOrder(aZSetKey, aMember)},
	{"ZMSCORE", 15, inOrder(aZSetKey, repeated(1, 4, aMember))},
	{"ZRANK", 15, inOrder(aZSetKey, aMember)},
	{"ZREVRANK", 15, inOrder(aZSetKey, aMember)},
	{"ZRANDMEMBER", 25, inOrder(aZSetKey, optional(anInteger, optional(withScores)))},
	{"ZSCAN", 15, inOrder(aZSetKey, aPage)},
	{"ZRANGE", 80, inOrder(aZSetKey, anyRange, optional(withScores))},
	{"ZRANGESTORE", 20, inOrder(aZSetKey, aZSetKey, anyRange)},
	{"ZREVRANGE", 20, inOrder(aZSetKey, aRankRange, optional(withScores))},
	{"ZRANGEBYSCORE", 30, inOrder(aZSetKey, aScoreRange, anyOptions(aLimit, withScores))},
	{"ZREVRANGEBYSCORE", 30, inOrder(aZSetKey, aScoreRange, anyOptions(aLimit, withScores))},
	{"ZRANGEBYLEX", 12, inOrder(aZSetKey, aLexRange, optional(aLimit))},
	{"ZREVRANGEBYLEX", 12, inOrder(aZSetKey, aLexRange, optional(aLimit))},
	{"ZCOUNT", 25, inOrder(aZSetKey, aScoreRange)},
	{"ZLEXCOUNT", 12, inOrder(aZSetKey, aLexRange)},
	{"ZREMRANGEBYRANK", 12, inOrder(aZSetKey, aRankRange)},
	{"ZREMRANGEBYSCORE", 12, inOrder(aZSetKey, aScoreRange)},
	{"ZREMRANGEBYLEX", 10, inOrder(aZSetKey, aLexRange)},
	{"ZPOPMIN", 15, inOrder(aZSetKey, optional(aCount))},
	{"ZPOPMAX", 15, inOrder(aZSetKey, optional(aCount))},
	{"ZMPOP", 20, zmpopArgs},
	{"BZPOPMIN", 10, inOrder(repeated(1, 3, aZSetKey), aTimeout)},
	{"BZPOPMAX", 10, inOrder(repeated(1, 3, aZSetKey), aTimeout)},
	{"BZMPOP", 10, inOrder(aTimeout, zmpopArgs)},
	{"ZUNION", 30, inOrder(weighed, optional(withScores))},
	{"ZINTER", 30, inOrder(weighed, optional(withScores))},
	{"ZDIFF", 15, inOrder(rarely(8, weighed, counted(repeated(1, 4, anOperand))), optional(withScores))},
	{"ZUNIONSTORE", 15, inOrder(aZSetKey, weighed)},
	{"ZINTERSTORE", 8, inOrder(aZSetKey, weighed)},
	{"ZDIFFSTORE", 8, inOrder(aZSetKey, counted(repeated(1, 3, anOperand)))},
	{"ZINTERCARD", 20, inOrder(counted(repeated(1, 3, anOperand)), repeated(0, 2, keyword("LIMIT"), aCount))},
}

// drawsTooMany reports whether Redis would go on choosing members for a long time.
func (r request) drawsTooMany() bool {
	if len(r) < 3 || !r[:1].has("HRANDFIELD", "SRANDMEMBER", "ZRANDMEMBER") || r[2] == leastInteger {
		return false
	}
	count, err := strconv.Atoi(r[2])
	return err == nil && count < -10_000
}

// withDefiniteResult surrounds a request whose effect is left to chance or to the
// way a value is stored with what makes it definite. It returns nil for any other.
func (r request) withDefiniteResult() []request {
	switch {
	case len(r) > 1 && r.is("SPOP"):
		return []request{{"COPY", r[1], "saved"}, r, {"SCARD", r[1]}, {"COPY", "saved", r[1], "REPLACE"}, {"DEL", "saved"}}
	case len(r) > 2 && (r.has("BYLEX") || strings.Contains(strings.ToUpper(r[0]), "LEX")):
		key := r[1]
		if r.is("ZRANGESTORE") {
			key = r[2]
		}
		return []request{{"ZINTERSTORE", key, "1", key, "WEIGHTS", "0"}, r} // The order of members needs equal scores.
	}
	return nil
}

// agreeOnMembers is agree for the commands of hashes, sets and sorted sets.
func agreeOnMembers(r request, want, got string) bool {
	switch name := strings.ToUpper(r[0]); name {
	case "HGETALL":
		return sameGroups(want, got, 2)
	case "HKEYS", "HVALS", "SMEMBERS", "SUNION", "SINTER", "SDIFF":
		return sameGroups(want, got, 1)
	case "HRANDFIELD", "SRANDMEMBER", "ZRANDMEMBER", "SPOP":
		return sameShape(want, got)
	case "HSCAN", "SSCAN", "ZSCAN": // playLargeValues judges whole iterations.
		return slices.EqualFunc(tc.Elements(want), tc.Elements(got), sameType)
	default:
		return strings.HasPrefix(strings.TrimPrefix(name, "B"), "Z") && sameScores(want, got)
	}
}

// groups returns the elements of a reply, joined so many at a time, in order.
func groups(reply string, size int) (joined []string) {
	for group := range slices.Chunk(tc.Elements(reply), size) {
		joined = append(joined, strings.Join(group, ""))
	}
	slices.Sort(joined)
	return joined
}

func sameGroups(want, got string, size int) bool {
	return slices.Equal(groups(want, size), groups(got, size))
}

func isAggregate(reply string) bool { return strings.Contains("*~%", reply[:1]) }

func sameShape(want, got string) bool {
	if want[0] != got[0] || (want[1] == '-' && want[0] != ',') != (got[1] == '-' && got[0] != ',') {
		return false
	}
	return !isAggregate(want) || slices.EqualFunc(tc.Elements(want), tc.Elements(got), sameShape)
}

// sameScores lets Redis 7.0 print a score with 17 digits where 7.2 prints as few
// as it needs, and keep the sign of a zero.
func sameScores(want, got string) bool {
	switch {
	case want == got || want[0] != got[0] || want[1] == '-' && want[0] != ',':
		return want == got
	case isAggregate(want):
		return got[1] != '-' && slices.EqualFunc(tc.Elements(want), tc.Elements(got), sameScores)
	case want[0] == ',':
		return sameScore(strings.TrimSpace(want[1:]), strings.TrimSpace(got[1:]))
	}
	return want[0] == '$' && got[1] != '-' && sameScore(tc.Payload(want), tc.Payload(got))
}

func sameScore(want, got string) bool {
	f, err := strconv.ParseFloat(want, 64)
	return want == "-0" && got == "0" || err == nil && want == fmt.Sprintf("%.17g", f) && got == string(double.Append(nil, f))
}

// playLargeValues grows a value of each type step by step. While it is small its
// order must be that of Redis, and at any size a scan must find the same members.
func playLargeValues(r *round) {
	twins := r.connectToAll()
	for size := 2; size < 3000; size *= 3 {
		c, integer := twins[r.IntN(len(twins))], between(-size, size)
		c.compare(
			inOrder(literal("HSET"), literal("h"), repeated(size, size, integer, integer))(r.dice),
			inOrder(literal("HDEL"), literal("h"), repeated(1, size, integer))(r.dice),
			inOrder(literal("SADD"), literal("ids"), repeated(size, size, integer))(r.dice),
			inOrder(literal("ZADD"), literal("z"), repeated(size, size, integer, integer))(r.dice),
		)
		for _, read := range []request{{"HGETALL", "h"}, {"SMEMBERS", "ids"}} {
			if encoding := tc.Payload(c.redis.Do("OBJECT", "ENCODING", read[1])); encoding != "hashtable" {
				c.write(read.encode())
				c.compareReply(read)
			}
		}
		c.compareMemberScan("HSCAN", "h", 2, pageFilters(r.dice))
		c.compareMemberScan("SSCAN", "ids", 1, pageFilters(r.dice))
		c.compareMemberScan("ZSCAN", "z", 2, pageFilters(r.dice))
	}
}

func (c *twin) compareMemberScan(name, key string, size int, options request) {
	c.t.Helper()
	scan := func(client *tc.Client) (found []string) {
		for cursor, started := "0", false; !started || cursor != "0"; started = true {
			page := tc.Elements(client.Do(append(request{name, key, cursor}, options...)...))
			cursor, found = tc.Payload(page[0]), append(found, groups(page[1], size)...)
		}
		slices.Sort(found)
		return found
	}
	if want, got := slices.Compact(scan(c.redis)), scan(c.raftlist); !slices.Equal(want, got) {
		c.t.Fatalf("%s with %v through %s finds\n   Redis: %q\nraftlist: %q", name, options, c.route, want, got)
	}
}

// These block on sorted sets under the names of the waiting room's lists, so that
// each kind of waiter also sees its key become the other type.
var (
	sortedPops = either(
		inOrder(keyword("BZPOPMIN", "BZPOPMAX"), aQueue, patient),
		inOrder(keyword("BZMPOP"), patient, literal("1"), aQueue, keyword("MIN", "MAX"), optional(keyword("COUNT"), between(1, 3))))
	// This never replaces a value of another type, after which Redis would leave
	// the key's waiters blocked (redis/redis#15452), and raftlist serves them.
	unionIntoASource grammar = func(d dice) request {
		key := literal(aQueue(d)...)
		return inOrder(keyword("ZUNIONSTORE"), key, literal("2"), key, aQueue)(d)
	}
	sortedPushes = rarely(4,
		either(unionIntoASource, inOrder(keyword("ZINCRBY"), aQueue, aJob, aJob)),
		inOrder(keyword("ZADD"), aQueue, repeated(1, 4, between(0, 3), aJob)))
)
