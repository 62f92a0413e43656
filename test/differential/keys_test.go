package differential

import (
	"slices"
	"strconv"
	"strings"
)

// Patterns and key names are glued together from these, so that classes and
// escapes meet in every order, closed or not.
var (
	patternPieces = []string{
		"*", "*", "*", "?", "?", "q", "s", "a", "b", "[", "[", "]", "]", "^", "-", `\`, "[a-s]", "[^q]", "[s-a]", `[\]]`,
	}
	namePieces = []string{"q", "s", "a", "b", "Q", "*", "?", "[", "]", "^", "-", `\`, "/", "\x00"}

	aPattern    = glued(0, 4, patternPieces)
	scanFilters = anyOptions(
		inOrder(keyword("MATCH"), aPattern),
		inOrder(keyword("COUNT"), between(1, 40)),
		inOrder(keyword("TYPE"), keyword("LIST", "STRING", "LIST", "STRING", "HASH", "SET", "ZSET", "STREAM", "NOTHING")))
)

func glued(least, most int, pieces []string) grammar {
	return func(d dice) request {
		return request{strings.Join(repeated(least, most, literal(pieces...))(d), "")}
	}
}

// playPatterns fills a database with awkward names, and searches it.
func playPatterns(r *round) {
	twins := r.connectToAll()
	fill := inOrder(either(literal("SET"), literal("RPUSH", "SADD")), glued(0, 3, namePieces), literal("v"))
	for range 6 {
		var pipeline []request
		for range 60 {
			pipeline = append(pipeline, fill(r.dice), inOrder(literal("KEYS"), aPattern)(r.dice))
		}
		c := twins[r.IntN(len(twins))]
		c.compare(pipeline...)
		c.compareScan(scanFilters(r.dice))
		c.compare(inOrder(literal("PDEL"), aPattern)(r.dice))
	}
}

func (c *twin) compareScan(options request) {
	c.t.Helper()
	want, got := slices.Compact(c.redis.ScanAll("0", options...)), c.raftlist.ScanAll("0", options...)
	if !slices.Equal(want, got) {
		c.t.Fatalf("SCAN with %v through %s finds\n   Redis: %q\nraftlist: %q", options, c.route, want, got)
	}
}

// asForRedis returns r, or for a command that Redis lacks, a script with its effect.
func (r request) asForRedis() request {
	if r.is("PDEL") {
		const script = `local keys = redis.call("KEYS", ARGV[1])
			for _, key in ipairs(keys) do redis.call("DEL", key) end
			return #keys`
		return request{"EVAL", script, "0", r[1]}
	}
	return r
}

// Every deadline is past or far off, so that no reply depends on the test's speed.
const (
	leastDelay = 1_000_000     // In either unit.
	farOff     = 7_000_000_000 // In Unix seconds.
)

var (
	aDelay         = rarely(6, anInteger, between(leastDelay, 100*leastDelay))
	aSecond        = rarely(6, anInteger, between(farOff, farOff+3))
	aMillisecond   = rarely(6, anInteger, either(between(farOff*1000, farOff*1000+2), between(farOff*1000+498, farOff*1000+501)))
	expiryIfs      = rarely(3, repeated(2, 3, keyword("NX", "XX", "GT", "LT")), optional(keyword("NX", "XX", "GT", "LT")))
	aDeadline      = either(inOrder(keyword("EX", "PX"), aDelay), inOrder(keyword("EXAT"), aSecond), inOrder(keyword("PXAT"), aMillisecond))
	delayCommands  = []string{"SETEX", "PSETEX", "EXPIRE", "PEXPIRE"}
	deadlineOption = []string{"EX", "PX", "EXAT", "PXAT"}
)

func (r request) has(words ...string) bool {
	return slices.ContainsFunc(r, func(arg string) bool { return slices.Contains(words, strings.ToUpper(arg)) })
}

// takesDelay reports whether r may count a deadline from the server's own clock.
func (r request) takesDelay() bool {
	return len(r) > 2 && (r[:1].has(delayCommands...) || r[2:].has("EX", "PX"))
}

func (r request) expiresSoon() bool {
	return r.takesDelay() && slices.ContainsFunc(r[2:], func(arg string) bool {
		n, err := strconv.Atoi(arg)
		return err == nil && 0 < n && n < leastDelay
	})
}

// settled follows r with what makes both servers' keys exactly alike again. PTTL
// checks the deadline, and removes a key that was stored already expired.
// PEXPIREAT replaces a deadline that came from a clock.
func (r request) settled() []request {
	if definite := r.withDefiniteResult(); definite != nil {
		return definite
	}
	if definite := r.withDefiniteStream(); definite != nil {
		return definite
	}
	switch {
	case r[:1].has("SORT", "SORT_RO"):
		return []request{clearErrno, r}
	case r.takesDelay():
		return []request{r, {"PTTL", r[1]}, {"PEXPIREAT", r[1], strconv.Itoa(farOff * 1000), "XX"}}
	case len(r) > 2 && r[2:].has(deadlineOption...):
		return []request{r, {"PTTL", r[1]}}
	}
	return []request{r}
}
