package commands

import (
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// Each scenario is played three times, so that every node takes every part.
func TestBlockingPopsBehaveAcrossNodesAsOnOneServer(t *testing.T) {
	t.Parallel()
	cluster := tc.Start(t, 3)
	for _, scenario := range []func(t *testing.T, a, b, c *tc.Node){
		everyBlockingCommandWakes,
		aClientThatLeftGetsNothing,
		theFirstToBlockIsServedFirst,
		aMoveWakesTheNextWaiter,
		aPipelineGoesOnAroundAWait,
		aWaiterThatTimedOutGetsNothing,
	} {
		for i := range cluster.Nodes {
			nodes := slices.Concat(cluster.Nodes[i:], cluster.Nodes[:i])
			scenario(t, nodes[0], nodes[1], nodes[2])
			nodes[0].Dial().ExpectReply("FLUSHALL", tc.OK)
		}
		cluster.WaitForEqualDigests()
	}
}

func everyBlockingCommandWakes(t *testing.T, a, b, _ *tc.Node) {
	producer := b.Dial()
	for command, reply := range map[string]string{
		"BLPOP none q 0":                  tc.Array("q", "x"),
		"BRPOP q 0":                       tc.Array("q", "y"),
		"BLMOVE q done LEFT RIGHT 0":      tc.Bulk("x"),
		"BRPOPLPUSH q done 0":             tc.Bulk("y"),
		"BLMPOP 0 2 none q RIGHT COUNT 1": "*2\r\n" + tc.Bulk("q") + tc.Array("y"),
	} {
		consumer := a.BlockOn(command)
		producer.ExpectReply("RPUSH q x y", tc.Int(2))
		consumer.Expect(reply)
		producer.ExpectReply("LLEN q", tc.Int(1))
		producer.ExpectReply("DEL q", tc.Int(1))
	}
}

func aClientThatLeftGetsNothing(t *testing.T, a, b, _ *tc.Node) {
	a.BlockOn("BLPOP q 0").Close()
	a.WaitForInfo("blocked_clients", "0")
	producer := b.Dial()
	producer.ExpectReply("RPUSH q x", tc.Int(1))
	producer.ExpectReply("LLEN q", tc.Int(1))
}

func theFirstToBlockIsServedFirst(t *testing.T, a, b, c *tc.Node) {
	first, second, producer := a.BlockOn("BLPOP q 0"), b.BlockOn("BLPOP q 0"), c.Dial()
	producer.ExpectReply("RPUSH q x", tc.Int(1))
	first.Expect(tc.Array("q", "x"))
	producer.ExpectReply("RPUSH q y", tc.Int(1))
	second.Expect(tc.Array("q", "y"))
}

func aMoveWakesTheNextWaiter(t *testing.T, a, b, c *tc.Node) {
	popper, mover, producer := a.BlockOn("BLPOP d 0"), b.BlockOn("BRPOPLPUSH s d 0"), c.Dial()
	producer.ExpectReply("LPUSH s v", tc.Int(1))
	popper.Expect(tc.Array("d", "v"))
	mover.Expect(tc.Bulk("v"))
	producer.ExpectReply("EXISTS s d", tc.Int(0))
}

func aPipelineGoesOnAroundAWait(t *testing.T, a, b, _ *tc.Node) {
	a.WaitForInfo("blocked_clients", "0")
	consumer, producer := a.Dial(), b.Dial()
	consumer.Write("PING\r\nRPUSH steps before\r\nBLPOP q 0\r\nRPUSH steps after\r\n")
	consumer.Expect("+PONG\r\n")
	consumer.Expect(tc.Int(1))
	a.WaitForInfo("blocked_clients", "1")
	producer.ExpectReply("LRANGE steps 0 -1", tc.Array("before"))
	producer.ExpectReply("RPUSH q x", tc.Int(1))
	consumer.Expect(tc.Array("q", "x"))
	consumer.Expect(tc.Int(2))
}

func aWaiterThatTimedOutGetsNothing(t *testing.T, a, b, _ *tc.Node) {
	consumer := a.Dial()
	consumer.ExpectReply("BLPOP q 0.02", tc.NullArray)
	b.Dial().ExpectReply("RPUSH q x", tc.Int(1))
	consumer.ExpectReply("LLEN q", tc.Int(1))
}

func TestTimeoutsThatRaceWithPushesLoseAndRepeatNothing(t *testing.T) {
	t.Parallel()
	const jobs = 300
	c := tc.Start(t, 3)
	var produced atomic.Bool
	var consumers sync.WaitGroup
	finish := func() { produced.Store(true); consumers.Wait() }
	defer finish()

	received := make([][]string, 2*len(c.Nodes))
	for i := range received {
		client := c.Nodes[i%len(c.Nodes)].Dial()
		consumers.Go(func() {
			for !produced.Load() {
				reply, err := client.TryDo("BLPOP", "q", "0.002")
				if err != nil {
					t.Error(err)
					return
				}
				if reply != tc.NullArray {
					received[i] = append(received[i], reply)
				}
			}
		})
	}
	producer := c.Leader().Dial()
	var want []string
	for i := range jobs {
		if reply := producer.Do("RPUSH", "q", strconv.Itoa(i)); reply[0] != ':' {
			t.Fatalf("RPUSH answered %q", reply)
		}
		want = append(want, tc.Array("q", strconv.Itoa(i)))
	}
	finish()

	got := slices.Concat(received...)
	if len(got) == 0 || len(got) > jobs {
		t.Fatalf("the consumers received %d of %d jobs", len(got), jobs)
	}
	// Jobs leave from the head, so those delivered are the oldest.
	want = want[:len(got)]
	slices.Sort(got)
	slices.Sort(want)
	if !slices.Equal(got, want) {
		t.Errorf("the consumers received %q, want %q", got, want)
	}
	tc.ExpectEverywhere(t, c, "q", tc.Numbered(len(got), jobs)...)
}

func TestAWaiterOutlastsTheLeader(t *testing.T) {
	tc.ForEachOutage(t, tc.Exits, func(t *testing.T, begin tc.Outage) {
		c := tc.Start(t, 3)
		leader, followers := c.Leader(), c.Followers()
		// The leader's own waiter is first in line, and must go with it.
		leader.BlockOn("BLPOP q 0")
		consumer := followers[0].BlockOn("BLPOP q 0")
		scheduler := followers[0].Dial()
		leader.Dial().Send("BZPOPMIN", "due", "0")
		leader.WaitForInfo("blocked_clients", "2")
		scheduler.Send("BZPOPMIN", "due", "0")
		followers[0].WaitForInfo("blocked_clients", "2")

		end := begin(nil, leader)
		c.Leader()
		followers[1].Dial().ExpectReply("RPUSH q a b c", tc.Int(3))
		consumer.Expect(tc.Array("q", "a"))
		followers[1].Dial().ExpectReply("ZADD due 2 late 1.5 early", tc.Int(2))
		scheduler.Expect(tc.Array("due", "early", "1.5"))

		end()
		followers[1].Dial().ExpectReply("ZRANGE due 0 -1", tc.Array("late"))
		tc.ExpectEverywhere(t, c, "q", "b", "c")
	})
}

func TestStoppingANodeEndsItsWaiters(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3)
	follower := c.Followers()[0]
	consumer := follower.BlockOn("BLPOP q 0")
	follower.Stop()
	if reply := consumer.Read(); !strings.HasPrefix(reply, "-LOADING ") {
		t.Errorf("the waiter got %q, want -LOADING", reply)
	}
	consumer.ExpectClosed()
	c.Leader().Dial().PushEach("q", 0, 1)
	tc.ExpectEverywhere(t, c, "q", "0")
}
