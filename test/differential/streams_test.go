package differential

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

var streamKeyPool = []string{"x", "events"}

// Most IDs are a little after this time. Behind one of them, "*" does not depend on a clock.
const streamEpoch = farOff * 1000

const greatestID = "18446744073709551615-18446744073709551615"

var (
	aStreamKey = rarely(25, anyKey, literal(streamKeyPool...))

	aUsualID grammar = func(d dice) request {
		return request{strconv.Itoa(streamEpoch+d.IntN(6)) + d.pick("", "-0", "-1", "-2", "-"+strconv.Itoa(d.IntN(40)))}
	}
	anID = rarely(12, literal("0", "0-0", "0-1", "1-", "-1", "1-2-3", "1--2", "+1", " 1", "01-01", "1-*", "*-1", "-", "+", "$", "", "1\x00x",
		"18446744073709551615", "5-18446744073709551615", greatestID, "18446744073709551616"), aUsualID)
	aNewID = either(anID, literal("*"), func(d dice) request { return request{strconv.Itoa(streamEpoch+d.IntN(6)) + "-*"} })

	anIDBound    grammar = func(d dice) request { return request{d.pick("", "", "(") + anID(d)[0]} }
	aLowID               = either(literal("-"), anIDBound)
	aHighID              = either(literal("+"), anIDBound)
	anEntryCount         = inOrder(keyword("COUNT"), aCount)

	aTrimMark = optional(literal("=", "~"))
	aTrim     = inOrder(
		either(inOrder(keyword("MAXLEN"), aTrimMark, either(aCount, between(0, 30))), inOrder(keyword("MINID"), aTrimMark, anID)),
		rarely(5, inOrder(keyword("LIMIT"), aCount), inOrder()))
)

func streamsToRead(keys, ids grammar) grammar {
	return func(d dice) request {
		n := 1 + d.IntN(3)
		return inOrder(keyword("STREAMS"), repeated(n, n, keys), repeated(n, n, ids))(d)
	}
}

var streamGenerators = []generator{
	{"XADD", 160, inOrder(aStreamKey, rarely(4, anyOptions(aTrim, keyword("NOMKSTREAM")), inOrder()), aNewID, repeated(1, 3, anElement, anElement))},
	{"XTRIM", 30, inOrder(aStreamKey, rarely(8, repeated(2, 2, aTrim), aTrim))},
	{"XDEL", 40, inOrder(aStreamKey, repeated(1, 4, anID))},
	{"XLEN", 15, aStreamKey},
	{"XRANGE", 50, inOrder(aStreamKey, aLowID, aHighID, anyOptions(anEntryCount))},
	{"XREVRANGE", 50, inOrder(aStreamKey, aHighID, aLowID, anyOptions(anEntryCount))},
	{"XSETID", 30, inOrder(aStreamKey, anID, anyOptions(inOrder(keyword("ENTRIESADDED"), anInteger), inOrder(keyword("MAXDELETEDID"), anID)))},
	{"XREAD", 50, inOrder(
		anyOptions(anEntryCount, rarely(10, either(keyword("NOACK"), inOrder(keyword("GROUP"), aStray, aStray)), inOrder(keyword("BLOCK"), rarely(4, anInteger, literal("1"))))),
		streamsToRead(aStreamKey, rarely(4, literal("$", "0", ">"), anID)))},
	{"XINFO", 40, inOrder(rarely(8, keyword("GROUPS"), keyword("STREAM")), aStreamKey, optional(keyword("FULL"), optional(anEntryCount)))},
}

// passesOverStreams reports whether r is a stream command that Redis 7.0 cannot judge.
func (r request) passesOverStreams() bool {
	return r.readsForLong() || r.is("XINFO") && r.has("HELP", "CONSUMERS") || r.is("XSETID") && len(r) > 2 && r[2:3].has("0", "0-0")
}

// readsForLong reports whether r is an XREAD that may wait for more than a moment.
func (r request) readsForLong() bool {
	for i := 2; i < len(r) && r.is("XREAD"); i++ {
		if ms, err := strconv.Atoi(r[i]); r[i-1:].is("BLOCK") && err == nil && (ms == 0 || ms > 10) {
			return true
		}
	}
	return false
}

// withDefiniteStream surrounds a request that depends on a clock, or on the bytes
// that fill a block, with what makes it definite. It returns nil for any other.
func (r request) withDefiniteStream() (all []request) {
	if len(r) < 3 || !r[:1].has("XADD", "XTRIM", "XSETID") {
		return nil
	}
	if r.is("XSETID") { // Only 7.2 compares the ID with the greatest one deleted, so that is set back first.
		return []request{{"XSETID", r[1], greatestID, "MAXDELETEDID", "0-1"}, {"XSETID", r[1], strconv.Itoa(streamEpoch + 6)}, r}
	}
	if r.is("XADD") && slices.Contains(r, "*") {
		all = append(all, request{"XADD", r[1], strconv.Itoa(streamEpoch) + "-*", "f", "v"})
	}
	if slices.Contains(r, "~") { // playLongStreams judges what is left.
		return append(all, request{"COPY", r[1], "saved"}, r, request{"COPY", "saved", r[1], "REPLACE"}, request{"DEL", "saved"})
	}
	return append(all, r)
}

// sameStreamInfo passes over the two fields that describe Redis's tree.
func sameStreamInfo(want, got []string) bool {
	const treeFrom, treeTo = 2, 6
	return len(want) > treeTo && slices.EqualFunc(want, got, sameType) &&
		slices.Equal(want[:treeFrom], got[:treeFrom]) && slices.Equal(want[treeTo:], got[treeTo:])
}

// playLongStreams makes streams of many blocks. Its entries are so small that
// blocks end where Redis's nodes do, so approximate trims must agree too.
func playLongStreams(r *round) {
	twins, last := r.connectToAll(), 0
	anyID := func(d dice) request { return request{fmt.Sprint(max(0, last-d.IntN(700)), "-0")} }
	trim := inOrder(either(inOrder(literal("MAXLEN"), literal("~"), between(0, 900)), inOrder(literal("MINID"), literal("~"), anyID)),
		optional(literal("LIMIT"), between(0, 250)))
	change := either(
		inOrder(literal("XTRIM"), literal("x"), trim),
		inOrder(literal("XTRIM"), literal("x"), literal("MAXLEN"), between(200, 900)),
		inOrder(literal("XDEL"), literal("x"), repeated(1, 200, anyID)))
	for range 25 {
		var pipeline []request
		for range r.IntN(300) {
			last++
			pipeline = append(pipeline, request{"XADD", "x", strconv.Itoa(last), r.pick("f", "f", "g"), "v"})
		}
		pipeline = append(pipeline, change(r.dice), request{"XINFO", "STREAM", "x"},
			inOrder(literal("XRANGE", "XREVRANGE"), literal("x"), anyID, anyID)(r.dice))
		twins[r.IntN(len(twins))].compare(pipeline...)
	}
}

// These wait for streams under the names of the waiting room's lists. Redis 7.0
// answers a woken reader of several streams with one of them, so they read one.
var (
	streamReads = inOrder(keyword("XREAD"), optional(keyword("COUNT"), between(1, 2)), keyword("BLOCK"), literal("0", "3600000"),
		keyword("STREAMS"), aQueue, literal("$", "$", "0", "1-3", "2"))
	streamAdds = inOrder(keyword("XADD"), aQueue, literal("1-*", "1-*", "1-*", "2-*"), aJob, aJob)
)

// agreeOnStreams is agree for the stream commands.
func agreeOnStreams(r request, want, got string) bool {
	if r.is("XINFO") {
		return sameStreamInfo(tc.Elements(want), tc.Elements(got))
	}
	return r.is("XTRIM") && slices.Contains(r, "~")
}

// asInRedis72 rewords the errors that have changed since 7.0.
var asInRedis72 = strings.NewReplacer("-ERR Unbalanced XREAD list", "-ERR Unbalanced 'xread' list")
