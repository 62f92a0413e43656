package server

import (
	"regexp"
	"strings"
	"testing"
)

func TestClientsDescribeThemselvesAndEachOther(t *testing.T) {
	f := start(t)
	f.dial().converse("CLIENT SETNAME worker", "+OK", "CLIENT SETINFO lib-name go", "+OK",
		"CLIENT SETINFO LIB-VER 1.0", "+OK", "SELECT 2", "+OK").send("BLPOP q 0")
	f.untilBlocked(1)
	f.dial().converse("MULTI", "+OK", "PING", queued)
	c := f.dial().converse("CLIENT ID", ":3")
	const (
		first  = `id=1 addr=\S+ laddr=\S+ fd=\d+ name=worker .* flags=b db=2 .* cmd=blpop .* resp=2 lib-name=go lib-ver=1.0\n`
		second = `id=2 .* flags=x .* multi=1 .*\n`
	)
	for _, step := range [][2]string{
		{"CLIENT LIST", first + second + `id=3 .* flags=N .* cmd=client\|list .*\n`},
		{"CLIENT LIST ID 2 9", second},
		{"CLIENT LIST TYPE master", ""},
		{"HELLO 3", "%7 .*"},
		{"CLIENT INFO", `txt:id=3 .* resp=3 .*\n`},
		{"CLIENT HELP", `\*\d+ \+CLIENT .*`},
	} {
		if got := c.send(step[0]).reply(); !regexp.MustCompile("^" + step[1] + "$").MatchString(got) {
			t.Errorf("%s: got %q", step[0], got)
		}
	}
	c.converse(
		"CLIENT SETINFO lib-name a\nb", "-ERR lib-name cannot contain spaces, newlines or special characters.",
		"CLIENT SETINFO colour red", "-ERR Unrecognized option 'colour'",
		"CLIENT SETNAME "+strings.Repeat("n", maxLabel+1), "-ERR Client names cannot be longer than 4096 bytes.",
		"CLIENT LIST ID x", "-ERR Invalid client ID",
		"CLIENT LIST x", "-ERR syntax error",
	)
}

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
