package fsm_test

import (
	"strings"
	"testing"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/fsmtest"
)

func TestWithoutAMemoryLimitARepeatedMemberIsStillRefused(t *testing.T) {
	h, long := fsmtest.New(t), strings.Repeat("x", 256<<10)
	h.Submit(fsmtest.BatchOf(1, fsmtest.RunOf("SADD set "+long, "HSET hash f "+long, "XADD s 1 f "+long)))
	const times = 4100
	for _, line := range []string{
		"SRANDMEMBER set -2000000",
		"HMGET hash" + strings.Repeat(" f", times),
		"XREAD STREAMS" + strings.Repeat(" s", times) + strings.Repeat(" 0", times),
	} {
		h.Expect(1, fsmtest.RunOf(line), "1 done (error) "+string(command.ErrReplyTooLarge))
	}
}

func TestTheMessagesOfScriptsEndAnEntry(t *testing.T) {
	h := fsmtest.New(t)
	var b fsm.Batch
	for client := range uint64(4) {
		b.Add(client, fsmtest.RunOf(`EVAL "local s = ('x'):rep(1e6) for i = 1, 5 do redis.call('publish', 'c', s) end" 0`))
	}
	var outcome fsm.Outcome
	for _, entry := range h.Stamp.Batch(h.Session, 1, b.Bytes()) {
		outcome = h.Append(entry)
	}
	if got := fsmtest.ShowResults(outcome.Results); got != "0 done (nil); 1 done; 2 done; 3 done" || len(outcome.Messages) != 5 {
		t.Fatalf("got %s, and %d messages", got, len(outcome.Messages))
	}
}

func TestAReplyThatIsTooLargeEndsItsRun(t *testing.T) {
	h := fsmtest.New(t)
	h.Stamp.MaxMemory = 64 << 20
	h.Expect(1, fsmtest.RunOf("SADD set "+strings.Repeat("x", 1000), "SRANDMEMBER set -100000", "SRANDMEMBER set -100000"),
		"1 done (integer) 1 (error) "+string(command.ErrReplyTooLarge))
}
