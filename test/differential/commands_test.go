package differential

import (
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/raftlist/raftlist/fsm"
)

// A generator describes the well-formed requests of one command. Malformed
// ones are derived from them, so a new command needs only a row.
type generator struct {
	name   string
	weight int // How often it is drawn, relative to the others.
	args   grammar
}

var (
	pushArgs = inOrder(aListKey, rarely(25, repeated(100, 400, anElement), repeated(1, 5, anElement)))
	mpopArgs = inOrder(counted(repeated(1, 3, aListKey)), anEnd, optional(keyword("COUNT"), aCount))
	bpopArgs = inOrder(repeated(1, 3, aListKey), aTimeout)
	twoKeys  = either(inOrder(aListKey, aListKey), inOrder(aStringKey, aStringKey))
)

var generators = slices.Concat(memberGenerators, streamGenerators, stringGenerators, sortGenerators, []generator{
	{"LPUSH", 120, pushArgs},
	{"RPUSH", 120, pushArgs},
	{"LPUSHX", 30, pushArgs},
	{"RPUSHX", 30, pushArgs},
	{"LPOP", 60, inOrder(aListKey, optional(aCount))},
	{"RPOP", 60, inOrder(aListKey, optional(aCount))},
	{"LLEN", 30, aListKey},
	{"LRANGE", 80, inOrder(aListKey, anInteger, anInteger)},
	{"LINDEX", 60, inOrder(aListKey, anInteger)},
	{"LSET", 60, inOrder(aListKey, anInteger, anElement)},
	{"LINSERT", 60, inOrder(aListKey, keyword("BEFORE", "AFTER"), anElement, anElement)},
	{"LREM", 60, inOrder(aListKey, anInteger, anElement)},
	{"LTRIM", 25, inOrder(aListKey, either(anInteger, between(0, 3)), either(anInteger, between(-3, -1)))},
	{"LPOS", 120, inOrder(aListKey, anElement, anyOptions(
		inOrder(keyword("RANK"), anInteger), inOrder(keyword("COUNT"), aCount), inOrder(keyword("MAXLEN"), aCount)))},
	{"LMOVE", 60, inOrder(aListKey, aListKey, anEnd, anEnd)},
	{"RPOPLPUSH", 30, inOrder(aListKey, aListKey)},
	{"LMPOP", 60, mpopArgs},

	{"BLPOP", 15, bpopArgs},
	{"BRPOP", 15, bpopArgs},
	{"BLMOVE", 15, inOrder(aListKey, aListKey, anEnd, anEnd, aTimeout)},
	{"BRPOPLPUSH", 15, inOrder(aListKey, aListKey, aTimeout)},
	{"BLMPOP", 15, inOrder(aTimeout, mpopArgs)},

	{"SET", 60, inOrder(aStringKey, aValue)},
	{"SET", 40, inOrder(aCounterKey, rarely(4, aFloat, anInteger))},
	{"SET", 100, inOrder(aStringKey, aValue, repeated(1, 3, either(aDeadline, keyword("NX", "XX", "GET", "KEEPTTL"))))},
	{"SETNX", 15, inOrder(aStringKey, aValue)},
	{"SETEX", 15, inOrder(aStringKey, aDelay, aValue)},
	{"PSETEX", 15, inOrder(aStringKey, aDelay, aValue)},
	{"GETSET", 15, inOrder(aStringKey, aValue)},
	{"GETDEL", 15, aStringKey},
	{"GETEX", 50, inOrder(aStringKey, repeated(0, 2, rarely(4, keyword("PERSIST"), aDeadline)))},
	{"MGET", 20, repeated(1, 4, anyKey)},
	{"MSET", 15, repeated(1, 3, aStringKey, aValue)},
	{"MSETNX", 15, repeated(1, 2, aStringKey, aValue)},
	{"APPEND", 25, inOrder(aStringKey, aValue)},
	{"STRLEN", 15, aStringKey},
	{"GETRANGE", 60, inOrder(aStringKey, aBitIndex, aBitIndex)},
	{"SETRANGE", 40, inOrder(aStringKey, anInteger, aValue)},
	{"INCR", 15, aCounterKey},
	{"DECR", 15, aCounterKey},
	{"INCRBY", 25, inOrder(aCounterKey, either(anInteger, anExtreme))},
	{"DECRBY", 25, inOrder(aCounterKey, either(anInteger, anExtreme))},
	{"INCRBYFLOAT", 50, inOrder(aCounterKey, aFloat)},
	{"BITOP", 50, inOrder(keyword("AND", "OR", "XOR", "NOT"), repeated(2, 4, aStringKey))},
	{"GET", 40, aStringKey},
	{"SETBIT", 50, inOrder(aStringKey, aBitOffset, aBit)},
	{"GETBIT", 40, inOrder(aStringKey, aBitOffset)},
	{"BITCOUNT", 100, inOrder(aStringKey, rarely(6, optional(aBitIndex), inOrder(aBitIndex, aBitIndex, optional(aBitUnit))))},
	{"BITPOS", 160, inOrder(aStringKey, aBit, rarely(3, optional(aBitIndex), inOrder(aBitIndex, aBitIndex, optional(aBitUnit))))},

	{"EXPIRE", 25, inOrder(anyKey, aDelay, expiryIfs)},
	{"PEXPIRE", 25, inOrder(anyKey, aDelay, expiryIfs)},
	{"EXPIREAT", 40, inOrder(anyKey, aSecond, expiryIfs)},
	{"PEXPIREAT", 40, inOrder(anyKey, aMillisecond, expiryIfs)},
	{"PERSIST", 15, anyKey},
	{"TTL", 15, anyKey},
	{"PTTL", 15, anyKey},
	{"EXPIRETIME", 30, anyKey},
	{"PEXPIRETIME", 60, anyKey},

	{"UNLINK", 10, repeated(1, 3, anyKey)},
	{"TOUCH", 10, repeated(1, 3, anyKey)},
	{"RENAME", 20, twoKeys},
	{"RENAMENX", 20, twoKeys},
	{"COPY", 30, inOrder(twoKeys, anyOptions(keyword("REPLACE"), inOrder(keyword("DB"), aDatabase)))},
	{"MOVE", 20, inOrder(anyKey, aDatabase)},
	{"SWAPDB", 10, inOrder(aDatabase, aDatabase)},
	{"KEYS", 15, aPattern},
	{"PDEL", 3, aPattern},
	{"SCAN", 20, inOrder(either(literal("0"), anInteger, anOddInteger), scanFilters)},
	{"RANDOMKEY", 10, inOrder()},
	{"MEMORY", 15, inOrder(keyword("USAGE"), anyKey, optional(keyword("SAMPLES"), aCount))},
	{"DEL", 25, repeated(1, 3, anyKey)},
	{"EXISTS", 20, repeated(1, 4, anyKey)},
	{"TYPE", 20, anyKey},
	{"DBSIZE", 10, inOrder()},
	{"FLUSHDB", 2, optional(keyword("SYNC", "ASYNC"))},
	{"FLUSHALL", 1, optional(keyword("SYNC", "ASYNC"))},
	{"SELECT", 10, aDatabase},
	{"PING", 10, optional(anElement)},
	{"ECHO", 10, anElement},
	{"PUBLISH", 5, inOrder(aChannel, anElement)},
	{"PUBSUB", 10, pubsubArgs},

	// The reply to an unknown command quotes it, within limits.
	{"LPUSHH", 5, repeated(0, 30, aStray)},
	{"", 2, repeated(0, 2, aStray)},
	{"NO\r\nSUCH\x00THING", 2, repeated(0, 2, aStray)},
	{strings.Repeat("LONG", 50), 2, repeated(0, 2, aStray)},
})

// notInRedis reports whether Redis 7.0 has nothing like the command.
func notInRedis(c *fsm.Command) bool {
	return strings.Contains(c.Name, ".") || c.Name == "once" || strings.HasSuffix(c.Name, "lmovem")
}

func TestDifferentialHasAGeneratorForEveryCommand(t *testing.T) {
	for _, c := range fsm.Commands() {
		if strings.HasPrefix(c.Name, "eval") || c.Name == "script" {
			continue // Package scripts compares these with Redis, on generated programs.
		}
		if !notInRedis(c) && !slices.ContainsFunc(generators, func(g generator) bool { return strings.EqualFold(g.name, c.Name) }) {
			t.Errorf("%s has no row in generators, so it is never compared with Redis", c.Name)
		}
	}
}

// requests draws n requests, and adds those that must follow them.
func (d dice) requests(n int) (drawn []request) {
	for range n {
		drawn = append(drawn, d.request().settled()...)
	}
	return drawn
}

// request draws a request, valid or not, that redis-server can be the judge of.
func (d dice) request() request {
	for {
		g := d.generator()
		args := g.args(d)
		if d.oneIn(8) {
			args = d.damage(args)
		}
		r := append(request{d.anyCase(g.name)}, args...)
		if worthComparing(r) {
			return r
		}
	}
}

func (d dice) generator() generator {
	total := 0
	for _, g := range generators {
		total += g.weight
	}
	i := 0
	for n := d.IntN(total); n >= generators[i].weight; i++ {
		n -= generators[i].weight
	}
	return generators[i]
}

// damage adds, removes, replaces or swaps arguments. Doing so more than once
// shows which of two errors is reported first.
func (d dice) damage(args request) request {
	for range 1 + d.IntN(2) {
		if len(args) == 0 || d.oneIn(4) {
			args = slices.Insert(args, d.IntN(len(args)+1), aStray(d)...)
			continue
		}
		i, j := d.IntN(len(args)), d.IntN(len(args))
		switch d.IntN(4) {
		case 0:
			args = args[:i]
		case 1:
			args = slices.Delete(args, i, i+1)
		case 2:
			args = slices.Replace(args, i, i+1, aStray(d)...)
		default:
			args[i], args[j] = args[j], args[i]
		}
	}
	return args
}

// worthComparing turns away the requests that would stall the run or exhaust its
// memory, and those on which redis-server is not the authority.
func worthComparing(r request) bool {
	if seconds, ok := timeoutOf(r); ok && (seconds > 0.01 || seconds <= 0 && seconds > -0.001) {
		return false
	}
	if r[:1].has("SETBIT", "SETRANGE") && len(r) > 2 {
		if offset, err := strconv.ParseInt(r[2], 10, 64); err == nil && offset > 1<<20 && offset < 1<<32 {
			return false
		}
	}
	if r.passesOverStreams() || r.sortsByChance() || r.growsAField() {
		return false
	}
	// Redis adds in C's long double, which raftlist follows as it is on x86.
	if r.expiresSoon() || r.drawsTooMany() || r.is("PDEL") && len(r) != 2 || r[:1].has("INCRBYFLOAT", "HINCRBYFLOAT") && runtime.GOARCH != "amd64" {
		return false
	}
	return !slices.ContainsFunc(departures, func(d departure) bool { return d.covers(r) })
}

// timeoutOf returns the timeout of a blocking request, if it is a number.
func timeoutOf(r request) (seconds float64, ok bool) {
	c := fsm.Lookup([]byte(r[0]))
	if c == nil || c.Flags&fsm.Blocking == 0 || len(r) < 2 || r.is("XREAD") {
		return 0, false
	}
	text := r[len(r)-1]
	if r[:1].has("BLMPOP", "BZMPOP") {
		text = r[1]
	}
	if strings.HasPrefix(text, "0x") && !strings.Contains(text, "p") {
		text += "p0" // C takes a hexadecimal number without an exponent; Go does not.
	}
	seconds, err := strconv.ParseFloat(text, 64)
	return seconds, err == nil
}
