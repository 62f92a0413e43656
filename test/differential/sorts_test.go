package differential

import "slices"

var (
	aSortSource = either(aListKey, aSetKey, aZSetKey)
	sortOrders  = either(keyword("ASC", "DESC"), aLimit)
)

// Redis's ALPHA stops at a NUL, unless the result is stored, and its order of a set
// or of equal weights is a matter of chance. So these rows stay with numbers and
// errors, and playSorts has data on which every option has a definite result.
var sortGenerators = []generator{
	{"SORT", 15, inOrder(aSortSource, anyOptions(sortOrders, inOrder(keyword("GET"), literal("#", "*", "h->*"))))},
	{"SORT", 15, inOrder(aSortSource, anyOptions(sortOrders), optional(keyword("ALPHA")), keyword("STORE"), aListKey)},
	{"SORT_RO", 15, inOrder(aSortSource, anyOptions(sortOrders, inOrder(keyword("STORE"), aListKey)))},
}

// Redis's SORT fails if an earlier command has left ERANGE in errno. This one
// changes nothing, and clears errno as it reads the score.
var clearErrno = request{"ZADD", "no such key", "XX", "1", "a"}

// sortsByChance reports whether damage has made r one of the requests that only playSorts can judge.
func (r request) sortsByChance() bool {
	alpha := slices.IndexFunc(r, func(arg string) bool { return request{arg}.is("ALPHA") })
	return r[:1].has("SORT", "SORT_RO") && alpha > 0 && (len(r) != alpha+3 || !r[alpha+1:].is("STORE"))
}

// clearingErrno puts a read that parses a number before each sort. Redis's SORT
// looks at C's errno without clearing it, and so refuses sound numbers after any
// command has met one that is out of range. The first sort of a small sorted set
// reads its scores again, and may meet one itself, so an empty sort goes first.
func clearingErrno(pipeline []request) (cleared []request) {
	for _, r := range pipeline {
		if r.is("SORT") || r.is("SORT_RO") {
			if len(r) > 1 {
				cleared = append(cleared, request{"SORT_RO", r[1], "BY", "nosort", "LIMIT", "0", "0"})
			}
			cleared = append(cleared, request{"ZINTER", "1", "no such key", "WEIGHTS", "1"})
		}
		cleared = append(cleared, r)
	}
	return cleared
}

// playSorts gives every element weights in strings and in hashes. Those for
// ALPHA all differ, and the numbers may be equal, missing or malformed.
func playSorts(r *round) {
	twins := r.connectToAll()
	aNumber := rarely(60, aFloat, either(between(-3, 3), literal("0.5", "1e1", "-inf", "")))
	options := anyOptions(sortOrders, inOrder(keyword("GET"), literal("#", "n:*", "h:*->n", "h:*->", "h:*->none", "a:*", "*", "n:1", "*:*", "->*")))
	orders := either(
		optional(keyword("ALPHA")),
		inOrder(keyword("BY"), literal("n:*", "h:*->n", "h:*", "none:*")),
		inOrder(keyword("BY"), literal("a:*", "h:*->a"), keyword("ALPHA")))
	sorts := inOrder(rarely(4, keyword("SORT_RO"), keyword("SORT")), either(
		inOrder(literal("list", "set", "zset", "none"), orders, options, optional(keyword("STORE"), literal("out"))),
		inOrder(literal("list", "zset"), keyword("BY"), literal("nosort"), options),
		inOrder(literal("list", "set", "zset"), keyword("BY"), literal("nosort"), options, keyword("STORE"), literal("out"))))
	for range 10 {
		pipeline := []request{{"FLUSHDB"}}
		for range r.IntN(40) {
			e := rarely(100, literal("x", " 1", "1 ", "nan", "0x10", "1e999"), between(-20, 20))(r.dice)[0]
			text := r.pick("a", "b", "B") + e
			pipeline = append(pipeline, request{"RPUSH", "list", e}, request{"SADD", "set", e}, request{"ZADD", "zset", r.pick("0", "1"), e},
				request{"SET", "a:" + e, text}, request{"HSET", "h:" + e, "a", text})
			if !r.oneIn(5) {
				pipeline = append(pipeline, request{"SET", "n:" + e, aNumber(r.dice)[0]}, request{"HSET", "h:" + e, "n", aNumber(r.dice)[0]})
			}
		}
		for range 50 {
			pipeline = append(pipeline, clearErrno, sorts(r.dice), request{"LRANGE", "out", "0", "-1"})
		}
		twins[r.IntN(len(twins))].compare(pipeline...)
	}
}
