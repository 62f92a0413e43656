package test

import (
	"fmt"
	"strconv"
	"testing"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestPipelinesThroughFollowersOutlastTheLeader(t *testing.T) {
	forEachOutage(t, exits, func(t *testing.T, begin outage) {
		c := tc.Start(t, 3)
		leader, streams := c.Leader(), startStreams(t, c.Followers()...)
		end := begin(nil, leader)
		awaitProgress(t, streams)
		end()
		finishStreams(t, c, streams)
	})
}

func TestPipelinesThroughEveryNodeOutlastALeaderThatStepsDown(t *testing.T) {
	forEachOutage(t, absences, func(t *testing.T, begin outage) {
		c, network := startProxied(t)
		leader, others := c.Leader(), startStreams(t, c.Followers()...)
		own := startStreams(t, leader)
		end := begin(network, leader)
		c.Leader()
		awaitProgress(t, others)
		end()
		finishStreams(t, c, append(own, others...))
	})
}

// The hardest moment for a leader to die: the follower cannot tell its batch
// from one that never arrived.
func TestAWriteThatCommittedUnheardGetsItsTrueReplyOnce(t *testing.T) {
	t.Parallel()
	c, network := startProxied(t, "--election-timeout=2s")
	leader, follower := c.Leader(), c.Followers()[0]
	client := follower.Dial()
	pushEach(t, client, "q", 0, 3)

	network.Cut(leader, follower)
	client.Write("LPOP q\r\nRPUSH q 3\r\n")
	awaitReply(t, leader.Dial(), "LINDEX q -1", tc.Bulk("3"))
	leader.Kill()
	client.Expect(tc.Bulk("0"))
	client.Expect(tc.Int(3))
	expectEverywhere(t, c, "q", "1", "2", "3")
}

func TestADeposedLeaderServesNoStaleRead(t *testing.T) {
	t.Parallel()
	c, network := startProxied(t)
	for i, hearsOfSuccessor := range []bool{true, false} {
		old, client := c.Leader(), c.Leader().Dial()
		expectReply(t, client, "SET k old", tc.OK)
		old.Pause()
		if !hearsOfSuccessor {
			network.Isolate(old)
		}
		value := strconv.Itoa(i)
		expectReply(t, c.Leader().Dial(), "SET k "+value, tc.OK)

		// The read is there when the node wakes, still believing that it leads.
		client.Send("GET", "k")
		old.Resume()
		old.WaitForInfo("role", "slave")
		network.Heal()
		client.Expect(tc.Bulk(value))
	}
}

func TestARestartedNodeIsCurrentFromTheInstantItsPortOpens(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3)
	node := c.Followers()[0]
	pushEach(t, node.Dial(), "q", 0, 5)
	node.Kill()
	pushEach(t, c.Leader().Dial(), "q", 5, 10)

	// Start polls the port too slowly to be its first client.
	reply := make(chan string, 1)
	go func() {
		for t.Context().Err() == nil {
			if client, err := tc.TryDial(t, node.Addr); err == nil {
				got, _ := client.TryDo("LRANGE", "q", "0", "-1") // An error leaves it short.
				client.Close()
				reply <- got
				return
			}
		}
	}()
	node.Start()
	if got, want := <-reply, tc.Array(numbered(0, 10)...); got != want {
		t.Errorf("the first read got %q, want %q", got, want)
	}
}

// blockFor starts a BLPOP, and returns once it is waiting: only then is the
// reply to the command before it sent.
func blockFor(node *tc.Node, key string, timeout time.Duration) *tc.Client {
	client := node.Dial()
	client.Write(fmt.Sprintf("LLEN %s\r\nBLPOP %[1]s %.3f\r\n", key, timeout.Seconds()))
	client.Expect(tc.Int(0))
	return client
}

func TestBlockedPopsKeepTheirOrderAndDeadlinesAcrossAFailover(t *testing.T) {
	t.Parallel()
	const timeout = 2 * time.Second
	c := tc.Start(t, 3)
	leader, node := c.Leader(), c.Followers()[0]
	var patient []*tc.Client
	for range 5 {
		patient = append(patient, blockFor(node, "q", 0))
	}
	earliest := time.Now().Add(timeout)
	notEarly, notLate := blockFor(node, "timed", timeout), blockFor(node, "timed", timeout)
	latest := time.Now().Add(timeout)
	leader.Pause()
	producer := c.Leader().Dial()

	// The witness expires after the old deadline, but before one counted from
	// the failover, which took at least 0.8 s. Only their order is checked.
	witness := blockFor(node, "timed", max(0, time.Until(latest))+400*time.Millisecond)
	notEarly.Expect(tc.NullArray)
	if early := time.Until(earliest); early > 0 {
		t.Errorf("a wait ended %v early", early)
	}
	witness.Expect(tc.NullArray)
	expectReply(t, producer, "RPUSH timed x", tc.Int(1))
	notLate.Expect(tc.NullArray)

	pushed := numbered(0, len(patient))
	producer.Do(append([]string{"RPUSH", "q"}, pushed...)...)
	for i, client := range patient {
		client.Expect(tc.Array("q", pushed[i]))
	}
}

func TestAnAbsentLeadersWaiterGetsNothingUntilItIsBack(t *testing.T) {
	forEachOutage(t, absences, func(t *testing.T, begin outage) {
		c, network := startProxied(t)
		leader := c.Leader()
		consumer := blockFor(leader, "q", 0)
		end := begin(network, leader)
		pushEach(t, c.Leader().Dial(), "q", 0, 2)
		end()
		consumer.Expect(tc.Array("q", "0"))
		expectEverywhere(t, c, "q", "1")
	})
}

func TestALostFollowersWaiterGetsNothing(t *testing.T) {
	forEachOutage(t, map[string]outage{"SIGKILL": killed, "paused": paused}, func(t *testing.T, begin outage) {
		c := tc.Start(t, 3)
		awaitSessions(t, c)
		leader, follower := c.Leader(), c.Followers()[0]
		blockFor(follower, "q", 0)
		c.WaitForEqualDigests()
		before, _ := leader.Digest()

		// The cluster is idle, so its next entry is the one that records the loss.
		begin(nil, follower)
		tc.Eventually(t, func() error {
			if index, _ := leader.Digest(); index == before {
				return fmt.Errorf("the leader has not noticed that %s is gone", follower.ID)
			}
			return nil
		})
		pushEach(t, leader.Dial(), "q", 0, 2)
		expectEverywhere(t, c, "q", "0", "1")
	})
}
