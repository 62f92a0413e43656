package server

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/raftlist/raftlist/cluster"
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
	var many strings.Builder
	for n := range pubsub.MaxPatterns + 1 {
		many.WriteString(" " + strconv.Itoa(n) + "*")
	}
	for _, request := range []string{
		"SUBSCRIBE news " + strings.Repeat("x", pubsub.MaxChannelBytes+1), "PSUBSCRIBE " + strings.Repeat("*", pubsub.MaxPatternBytes+1), "PSUBSCRIBE" + many.String(),
	} {
		if got := c.send(request).reply(); !strings.HasPrefix(got, "-ERR") {
			t.Errorf("%.40s: got %q", request, got)
		}
		c.converse("PING", "+PONG", "PUBLISH news x", ":0", "PUBSUB NUMPAT", ":0")
	}
}

func TestASubscriberGetsWhatIsPublishedBetweenItsCommands(t *testing.T) {
	f := start(t)
	c := f.dial()
	c.send("HELLO 3").reply()
	c.send("PUBLISH news early", "SUBSCRIBE news", "PUBLISH news a", "UNSUBSCRIBE news", "PUBLISH news late", "SUBSCRIBE news", "BLPOP q 0").
		expect(":0", ">3 subscribe news :1", ":1", ">3 message news a", ">3 unsubscribe news :0", ":0", ">3 subscribe news :1")
	f.untilBlocked(1)
	long := strings.Repeat("x", 3*messageWindow+1)
	other := f.dial().converse("PUBLISH news "+long, ":1")
	c.expect(">3 message news " + long)
	other.converse("RPUSH q a", ":1")
	c.expect("*2 q a").converse("RESET", "+RESET", "PUBLISH news x", ":0")
}

func TestASubscriberThatDoesNotReadIsClosedAndHoldsUpNobody(t *testing.T) {
	f := start(t, func(f *fixture) { f.limits.pendingReplies = 1 << 20 })
	stalled, reader, publisher := f.dial(), f.dial(), f.dial()
	stalled.converse("SUBSCRIBE news", "*3 subscribe news :1")
	reader.converse("SUBSCRIBE news", "*3 subscribe news :1")
	payload := strings.Repeat("x", 256<<10)
	f.until("only the reader is left", func() bool {
		receivers := publisher.send("PUBLISH news " + payload).reply()
		reader.expect("*3 message news " + payload)
		return receivers == ":1"
	})
}

func TestVersion1HasSentinelsChannelsAndThePatternsThatCoverThem(t *testing.T) {
	f := startWith(t, cluster.Config{RequestTimeout: patience, HoldVersion: true})
	c := f.dial().converse("LLEN q", ":0") // The first election is over, and will not be announced.
	for _, request := range []string{"PUBLISH news x", "SUBSCRIBE +sdown news", "PSUBSCRIBE news.*"} {
		if got := c.send(request).reply(); !strings.Contains(got, "still at version 1") {
			t.Errorf("%s: got %q", request, got)
		}
	}
	c.converse("SUBSCRIBE +switch-master", "*3 subscribe +switch-master :1", "PSUBSCRIBE *", "*3 psubscribe * :2")
	f.dial().converse("RPUSH q a", ":1") // Its batch must carry no count of subscribers.
	c.converse("PUNSUBSCRIBE", "*3 punsubscribe * :1", "UNSUBSCRIBE", "*3 unsubscribe +switch-master :0", "LLEN q", ":1")
}

func TestWithoutALeaderOnlyWhatCoversSentinelsChannelsIsAccepted(t *testing.T) {
	silent := listen(t).Addr().String()
	c := startWith(t, cluster.Config{RequestTimeout: 20 * time.Millisecond, Join: silent}).dial()
	c.converse("SUBSCRIBE +switch-master", "*3 subscribe +switch-master :1", "PSUBSCRIBE *", "*3 psubscribe * :2",
		"PUNSUBSCRIBE", "*3 punsubscribe * :1", "SUBSCRIBE news", errorReply(errNoLeader)).expectEnd()
}

func TestAPatternThatCoversSentinelsChannelsHearsOthersToo(t *testing.T) {
	f := start(t)
	publisher := f.dial().converse("LLEN q", ":0") // The first election is over, and will not be announced.
	for pattern, channel := range map[string]string{"[+a]sdown": "asdown", "[-+]reboot": "-reboot"} {
		c := f.dial().converse("PSUBSCRIBE "+pattern, "*3 psubscribe "+pattern+" :1")
		publisher.converse("PUBLISH "+channel+" x", ":1")
		c.expect("*4 pmessage " + pattern + " " + channel + " x")
	}
}

func TestInfoCountsDifferentChannelsAndPatterns(t *testing.T) {
	f := start(t)
	asker := f.dial().converse("LLEN q", ":0") // The first election is over, and will not be announced.
	f.dial().converse("SUBSCRIBE a", "*3 subscribe a :1", "SUBSCRIBE b", "*3 subscribe b :2")
	f.dial().converse("SUBSCRIBE a", "*3 subscribe a :1", "PSUBSCRIBE a*", "*3 psubscribe a* :2")
	if got := asker.send("INFO stats").reply(); !strings.Contains(got, "pubsub_channels:2\r\npubsub_patterns:1\r\n") {
		t.Errorf("got %q", got)
	}
}
