package differential

import "slices"

// A departure is a kind of request that Redis 7.0, the version that Debian
// ships, answers differently from raftlist. Random requests avoid all that it
// covers, and its examples are sent to raftlist alone, which must give the
// reply stated here and change nothing.
//
// One more difference needs several connections: see
// TestDifferentialWokenClientRunsItsCommandAgain.
type departure struct {
	covers   func(request) bool
	examples []request
	reply    string
}

const notNegatable = "-ERR value is out of range, value must between -9223372036854775807 and 9223372036854775807\r\n"

var departures = []departure{
	{
		// WITHSCORE is new in 7.2.
		covers:   func(r request) bool { return r[:1].has("ZRANK", "ZREVRANK") && len(r) > 3 },
		examples: []request{{"ZRANK", "z", "a", "WITHSCORES"}, {"ZREVRANK", "z", "a", ""}},
		reply:    "-ERR syntax error\r\n",
	},
	{
		// 7.0 overflows when it negates the rank. Fixed in 7.2 by redis/redis#12167.
		covers:   func(r request) bool { return r.is("LPOS") && slices.Contains(r, leastInteger) },
		examples: []request{{"LPOS", "q", "a", "RANK", leastInteger}},
		reply:    notNegatable,
	},
	{
		// 7.0 overflows likewise and removes every match. The fix, redis/redis#12465,
		// came after 7.2; raftlist follows it because the fault destroys data.
		covers:   func(r request) bool { return r.is("LREM") && len(r) == 4 && r[2] == leastInteger },
		examples: []request{{"LREM", "q", leastInteger, "a"}},
		reply:    notNegatable,
	},
	{
		// 7.0 calls a timeout negative, or waits for ever, when the deadline
		// overflows in milliseconds. Fixed in 7.2 by redis/redis#11338.
		covers: func(r request) bool {
			seconds, ok := timeoutOf(r)
			return ok && seconds > 9e15
		},
		examples: []request{
			{"BLPOP", "q", "1e100"},
			{"BRPOP", "q", "inf"},
			{"BLMOVE", "q", "jobs", "LEFT", "LEFT", "9223372036854776"},
			{"BLMPOP", "9223372036854775", "1", "q", "LEFT"},
		},
		reply: "-ERR timeout is out of range\r\n",
	},
}

func (c *twin) checkDeparture(d departure) {
	c.t.Helper()
	for _, r := range d.examples {
		c.raftlist.Send(r...)
		c.expect(r, d.reply)
	}
}
