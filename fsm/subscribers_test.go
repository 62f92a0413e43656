package fsm_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/channels"
	"github.com/raftlist/raftlist/internal/fsmtest"
)

func subscribe(h *fsmtest.Harness, kind channels.Kind, name string, count uint32) {
	var b fsm.Batch
	b.SetSubscribers(fsm.Topic{Kind: kind, Name: name}, count)
	h.Submit(&b)
}

func TestSubscribersAreCountedUntilTheirSessionEnds(t *testing.T) {
	h := fsmtest.New(t)
	first := h.Session
	subscribe(h, channels.Channel, "news", 2)
	subscribe(h, channels.Pattern, "n*", 1)
	h.Open(0)
	subscribe(h, channels.Channel, "news", 4)
	subscribe(h, channels.Pattern, "n*", 8)
	h.Reload()
	ask := fsmtest.RunOf("PUBLISH news x", "PUBSUB NUMSUB news", "PUBSUB NUMPAT", "PUBSUB CHANNELS")
	h.Expect(1, ask, `1 done (integer) 15 ["news", (integer) 6] (integer) 1 ["news"]`)
	h.Append(h.Stamp.Close(first))
	subscribe(h, channels.Channel, "news", 0)
	h.Expect(1, ask, `1 done (integer) 8 ["news", (integer) 0] (integer) 1 []`)
}

func TestAnEntryGivesTheMessagesThatWereNotUndone(t *testing.T) {
	h := fsmtest.New(t)
	var shown []string
	for _, line := range []string{
		"PUBLISH a plain", "ONCE id 5000 PUBLISH a once", "ONCE id 5000 PUBLISH a once", "PUBLISH +switch-master forged",
		`EVAL "redis.call('publish', 'a', 'stopped') while true do end" 0`,
		`EVAL_RO "redis.call('publish', 'a', 'read')" 0`, `EVAL "redis.call('publish', 'a', 'script')" 0`,
	} {
		h.Reload()
		h.Seq++
		for _, m := range h.Append(h.Stamp.Batch(h.Session, h.Seq, fsmtest.BatchOf(1, fsmtest.RunOf(line)).Bytes())[0]).Messages {
			shown = append(shown, fmt.Sprintf("%d %s", m.Number, m.Payload))
		}
	}
	if got := strings.Join(shown, ", "); got != "1 plain, 2 once, 3 script" {
		t.Fatalf("the messages are %s", got)
	}
}

func TestPublishRefusesToMatchForLong(t *testing.T) {
	h := fsmtest.New(t)
	subscribe(h, channels.Pattern, "*"+strings.Repeat("a", 1000)+"b", 1)
	h.Expect(1, fsmtest.RunOf("PUBLISH "+strings.Repeat("a", 100_000)+" x"),
		"1 done (error) ERR the subscribed patterns take too long to match against this channel")
}
