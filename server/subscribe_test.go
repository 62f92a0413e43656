package server

import (
	"strings"
	"testing"

	"github.com/raftlist/raftlist/internal/pubsub"
)

func TestARESP2SubscriberOnlyListens(t *testing.T) {
	refused := func(name string) string { return strings.TrimSpace(string(appendOnlyListens(nil, name))) }
	c := start(t).dial().converse("LLEN q", ":0") // The first election is over, and will not be announced.
	c.converse("UNSUBSCRIBE", "*3 unsubscribe $-1 :0")
	c.send("SUBSCRIBE +switch-master +replica-reconf-done +switch-master").
		expect("*3 subscribe +switch-master :1", "*3 subscribe +replica-reconf-done :2", "*3 subscribe +switch-master :2")
	c.converse("PSUBSCRIBE [-+]sdown", "*3 psubscribe [-+]sdown :3", "PING", "*2 pong ", "PING x", "*2 pong x",
		"LLEN q", refused("llen"), "CONFIG GET save", refused("config|get"))
	c.send("UNSUBSCRIBE").expect("*3 unsubscribe +switch-master :2", "*3 unsubscribe +replica-reconf-done :1")
	c.converse("RESET", "+RESET", "LLEN q", ":0")
}

func TestARESP3SubscriberRunsAnyCommand(t *testing.T) {
	f := start(t)
	c := f.dial().converse("LLEN q", ":0") // The first election is over, and will not be announced.
	c.send("HELLO 3").reply()
	c.converse("PSUBSCRIBE *", ">3 psubscribe * :1", "PING", "+PONG").send("BLPOP q 0")
	f.untilBlocked(1)
	other := f.dial().converse("RPUSH q a", ":1")
	c.expect("*2 q a")
	other.converse("CLIENT KILL TYPE pubsub", ":1")
	c.expectEnd()
}

func TestASubscriptionThatCannotBeHonouredChangesNothing(t *testing.T) {
	c := start(t).dial()
	many := "PSUBSCRIBE"
	for n := range pubsub.MaxSubscriptions + 1 {
		many += " " + strings.Repeat("*", n+1)
	}
	for _, request := range []string{
		"SUBSCRIBE +switch-master news", "PSUBSCRIBE news.*", "PSUBSCRIBE " + strings.Repeat("*", pubsub.MaxNameBytes+1), many,
	} {
		if got := c.send(request).reply(); !strings.HasPrefix(got, "-ERR") {
			t.Errorf("%.40s: got %q", request, got)
		}
		c.converse("PING", "+PONG")
	}
}
