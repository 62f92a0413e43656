package server

import "testing"

func TestUnblockEndsAWait(t *testing.T) {
	f := start(t)
	a, c := f.block(1, "BLPOP q 0"), f.dial()
	c.converse("CLIENT UNBLOCK 1 now", "-ERR CLIENT UNBLOCK reason should be TIMEOUT or ERROR",
		"CLIENT UNBLOCK 1", ":1", "CLIENT UNBLOCK 1", ":0", "CLIENT UNBLOCK 9", ":0")
	a.expect("*-1").send("BLPOP q 0", "LLEN q")
	f.untilBlocked(1)
	c.converse("CLIENT UNBLOCK 1 error", ":1")
	a.expect("-UNBLOCKED client unblocked via CLIENT UNBLOCK", ":0")
}

func TestAPushThatBeatsUnblockIsDelivered(t *testing.T) {
	f, pushFirst := holdCancels(t)
	a := f.block(1, "BLPOP q 0")
	c := f.dial().send("CLIENT UNBLOCK 1 ERROR")
	pushFirst()
	a.expect("*2 q a")
	c.expect(":0")
}
