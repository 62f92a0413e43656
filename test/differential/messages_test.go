package differential

import (
	"slices"
	"strings"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

var (
	aChannel        = literal("news", "new", "n*", "", "\x00\r\n", "q")
	aChannelPattern = literal("*", "n*", "new?", "[m-q]*", `n\*`, "", "[")
	pubsubArgs      = either(
		inOrder(keyword("CHANNELS", "SHARDCHANNELS"), optional(aChannelPattern)),
		inOrder(keyword("NUMSUB", "SHARDNUMSUB"), repeated(0, 3, aChannel)),
		keyword("NUMPAT"))
)

// playMessages has a subscriber and a publisher on each node.
func playMessages(r *round) {
	subscribers, publishers := r.connectToAll(), r.connectToAll()
	change := either(
		inOrder(keyword("SUBSCRIBE", "SUBSCRIBE", "UNSUBSCRIBE"), repeated(0, 3, aChannel)),
		inOrder(keyword("PSUBSCRIBE", "PSUBSCRIBE", "PUNSUBSCRIBE"), repeated(0, 2, aChannelPattern)))
	publish := either(inOrder(keyword("PUBLISH"), aChannel, anElement), inOrder(keyword("PUBSUB"), pubsubArgs))
	for range 40 {
		c := subscribers[r.IntN(len(subscribers))]
		if next := change(r.dice); len(next) > 1 || !next.has("UNSUBSCRIBE", "PUNSUBSCRIBE") { // Redis leaves all in no definite order.
			c.compareUntilPong(next)
		}
		pipeline := []request{publish(r.dice), publish(r.dice), publish(r.dice)}
		if r.oneIn(4) {
			pipeline = r.transaction(pipeline)
		}
		publishers[r.IntN(len(publishers))].compare(pipeline...)
		for _, c := range subscribers {
			c.compareMessages()
		}
	}
	for _, c := range subscribers {
		c.compare(request{"RESET"}, request{"DEL", "none"}) // The write reports that it has left.
	}
}

// untilPong returns what Redis sends before it answers a PING.
func (c *twin) untilPong() (replies []string) {
	const mark = "end of the messages"
	c.redis.Send("PING", mark)
	for reply := c.redis.Read(); !strings.Contains(reply, mark); reply = c.redis.Read() {
		replies = append(replies, reply)
	}
	return replies
}

func (c *twin) compareUntilPong(r request) {
	c.t.Helper()
	c.write(r.encode())
	for _, want := range c.untilPong() {
		c.expect(r, want)
	}
}

// compareMessages wants the same messages in the same order, though the patterns
// that cover one of them may come in any.
func (c *twin) compareMessages() {
	c.t.Helper()
	want := c.untilPong()
	got := make([]string, len(want))
	for i := range got {
		got[i] = c.raftlist.Read()
	}
	sameMessage := func(a, b string) bool {
		x, y := tc.Elements(a), tc.Elements(b)
		return len(x) == len(y) && slices.Equal(x[len(x)-2:], y[len(y)-2:])
	}
	if !slices.EqualFunc(want, got, sameMessage) || !slices.Equal(slices.Sorted(slices.Values(want)), slices.Sorted(slices.Values(got))) {
		c.differ(request{"the messages"}, strings.Join(want, ""), strings.Join(got, ""))
	}
}
