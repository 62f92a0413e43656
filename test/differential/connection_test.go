package differential

import (
	"strings"

	"github.com/raftlist/raftlist/fsm"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

var (
	aClientName = literal("worker", "w-2", "", "two words", "line\n", "\xff")
	noClientID  = either(literal("999999999", "0", "-1"), notAnInteger)

	// These are the requests about a connection or a server whose replies do
	// not describe the particular server.
	connectionRequests = either(
		// Nothing follows a name, because 7.0 keeps it if a later option fails, and 7.2 does not.
		inOrder(keyword("HELLO"), optional(rarely(4, anInteger, between(2, 3)),
			rarely(6, keyword("AUTH", "SETNAME", "OTHER"), optional(keyword("SETNAME"), aClientName)))),
		inOrder(keyword("HELLO"), between(2, 3), keyword("AUTH"), literal("default", "nobody"), literal("secret")),
		inOrder(keyword("AUTH"), repeated(0, 3, literal("default", "secret"))),
		inOrder(keyword("RESET"), rarely(6, aStray, inOrder())),
		inOrder(keyword("SELECT"), aDatabase),
		inOrder(keyword("CLIENT"), either(
			inOrder(keyword("SETNAME"), repeated(0, 2, aClientName)),
			inOrder(keyword("GETNAME"), rarely(6, aStray, inOrder())),
			inOrder(keyword("ID", "INFO"), aStray),
			inOrder(keyword("UNBLOCK"), noClientID, optional(keyword("TIMEOUT", "ERROR", "OTHER"))),
			inOrder(keyword("KILL"), either(
				literal("127.0.0.1:1"),
				inOrder(keyword("ID"), noClientID),
				inOrder(keyword("ADDR", "LADDR", "OTHER"), literal("127.0.0.1:1"), optional(keyword("SKIPME"), keyword("YES", "NO", "OTHER"))),
				inOrder(keyword("TYPE"), keyword("PUBSUB", "OTHER")))),
			inOrder(keyword("LIST"), either(keyword("OTHER"), inOrder(keyword("TYPE"), keyword("PUBSUB", "OTHER")), inOrder(keyword("ID"), noClientID))),
			optional(keyword("OTHER")))),
		inOrder(keyword("CONFIG"), either(
			inOrder(keyword("GET"), optional(literal("databases", "DATABASES", "d?tabase*", "maxmemory-policy", "nothing"))),
			optional(keyword("OTHER")))),
		inOrder(keyword("COMMAND"), either(
			inOrder(keyword("GETKEYS"), aRequestRedisKnows),
			inOrder(keyword("INFO", "DOCS"), literal("nothing")),
			inOrder(keyword("COUNT", "LIST", "OTHER"), keyword("OTHER")),
			inOrder(keyword("LIST"), keyword("FILTERBY"), keyword("PATTERN", "OTHER"), literal("lpo?x", "llen")))),
		inOrder(keyword("TIME"), rarely(4, aStray, inOrder())),
		inOrder(keyword("ROLE"), aStray),
		inOrder(keyword("WAIT"), either(inOrder(notAnInteger, aCount), inOrder(literal("0"), either(notAnInteger, literal("-1"))), aCount)),
		inOrder(keyword("INFO"), literal("nothing")),
	)
)

// aRequestRedisKnows is never a bare name, which 7.0's COMMAND GETKEYS refuses
// for its own arity, and 7.2's does not.
func aRequestRedisKnows(d dice) request {
	for {
		if r := d.request(); !r.is("PDEL") && len(r) > 1 {
			return r
		}
	}
}

// playConnection shows through the data commands which protocol and database a
// connection has been left with.
func playConnection(r *round) {
	for _, c := range r.connectToAll() {
		for range 60 {
			pipeline := []request{connectionRequests(r.dice), connectionRequests(r.dice), connectionRequests(r.dice)}
			if r.oneIn(4) {
				pipeline = r.transaction(pipeline)
			}
			c.compare(append(pipeline, request{"CLIENT", "GETNAME"}, request{"GET", "none"}, request{"INCR", "n"})...)
		}
	}
	c := r.connect()
	c.compareCommandInfo()
	for range 40 { // Few requests are malformed in a way that moves their keys.
		var pipeline []request
		for range 100 {
			pipeline = append(pipeline, append(request{"COMMAND", "GETKEYS"}, aRequestRedisKnows(r.dice)...))
		}
		c.compare(pipeline...)
	}
}

// compareCommandInfo checks what clients route by: the name, the arity and where the keys are.
func (c *twin) compareCommandInfo() {
	for _, command := range fsm.Commands() {
		r := request{"COMMAND", "INFO", command.Name}
		// Redis declares the keys of MEMORY and XINFO on their subcommands.
		if notInRedis(command) || command.Name == "pdel" || command.Name == "memory" || command.Name == "xinfo" {
			continue
		}
		want, got := tc.Elements(tc.Elements(c.redis.Do(r...))[0]), tc.Elements(tc.Elements(c.raftlist.Do(r...))[0])
		if command.Name == "zrank" || command.Name == "zrevrank" {
			want[1] = tc.Int(-3) // WITHSCORE is new in 7.2.
		}
		routing := func(info []string) string { return strings.Join(info[:2], "") + strings.Join(info[3:6], "") }
		if len(got) != len(want) || routing(got) != routing(want) {
			c.t.Errorf("%v gives\n   Redis: %q\nraftlist: %q", r, want, got)
		}
	}
}
