package server

import "testing"

func TestKillClosesThoseThatPassEveryFilter(t *testing.T) {
	f := start(t)
	dial := func() *client { return f.dial().converse("PING", "+PONG") }
	me, a, b, c, d := dial(), dial(), dial(), dial(), dial()
	me.converse(
		"CLIENT KILL nowhere:1", "-ERR No such client",
		"CLIENT KILL ID 0", "-ERR client-id should be greater than 0",
		"CLIENT KILL TYPE x", "-ERR Unknown client type 'x'",
		"CLIENT KILL USER x", "-ERR No such user 'x'",
		"CLIENT KILL ID 2 SKIPME", "-ERR syntax error",
		"CLIENT KILL TYPE pubsub", ":0",
		"CLIENT KILL LADDR nowhere:1", ":0",
		"CLIENT KILL ID 2 ADDR "+b.LocalAddr().String(), ":0",
		"CLIENT KILL ID 2", ":1",
		"CLIENT KILL "+b.LocalAddr().String(), "+OK",
		"CLIENT KILL USER default TYPE normal LADDR "+me.RemoteAddr().String(), ":2",
		"CLIENT KILL SKIPME no", ":1",
	)
	for _, killed := range []*client{me, a, b, c, d} {
		killed.expectEnd()
	}
}

func TestAKilledWaitersElementGoesBack(t *testing.T) {
	f, pushFirst := holdCancels(t)
	victim := f.block(1, "BLPOP q 0", "RPUSH q late")
	killer := f.dial().send("CLIENT KILL ID 1")
	pushFirst()
	killer.expect(":1")
	victim.expectEnd()
	f.untilListHolds("*2 a b")
}
