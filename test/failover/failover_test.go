package failover

import (
	"fmt"
	"strconv"
	"testing"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestPipelinesThroughFollowersOutlastTheLeader(t *testing.T) {
	tc.ForEachOutage(t, tc.Exits, func(t *testing.T, begin tc.Outage) {
		c := tc.Start(t, 3)
		leader, writers := c.Leader(), tc.StartWriters(t, c.Followers()...)
		end := begin(nil, leader)
		tc.AwaitProgress(t, writers)
		end()
		tc.FinishWriters(t, c, writers)
	})
}

func TestPipelinesThroughEveryNodeOutlastALeaderThatStepsDown(t *testing.T) {
	tc.ForEachOutage(t, tc.Absences, func(t *testing.T, begin tc.Outage) {
		c, network := tc.StartProxied(t)
		leader, others := c.Leader(), tc.StartWriters(t, c.Followers()...)
		own := tc.StartWriters(t, leader)
		end := begin(network, leader)
		c.Leader()
		tc.AwaitProgress(t, others)
		end()
		tc.FinishWriters(t, c, append(own, others...))
	})
}

// The hardest moment for a leader to die: the follower cannot tell its batch
// from one that never arrived.
func TestAWriteThatCommittedUnheardGetsItsTrueReplyOnce(t *testing.T) {
	t.Parallel()
	c, network := tc.StartProxied(t, "--election-timeout=2s")
	leader, follower := c.Leader(), c.Followers()[0]
	client := follower.Dial()
	client.PushEach("q", 0, 3)

	network.Cut(leader, follower)
	client.Write("LPOP q\r\nRPUSH q 3\r\n")
	leader.Dial().AwaitReply("LINDEX q -1", tc.Bulk("3"))
	leader.Kill()
	client.Expect(tc.Bulk("0"))
	client.Expect(tc.Int(3))
	tc.ExpectEverywhere(t, c, "q", "1", "2", "3")
}

func TestADeposedLeaderServesNoStaleRead(t *testing.T) {
	t.Parallel()
	c, network := tc.StartProxied(t)
	for i, hearsOfSuccessor := range []bool{true, false} {
		old, client := c.Leader(), c.Leader().Dial()
		client.ExpectReply("SET k old", tc.OK)
		old.Pause()
		if !hearsOfSuccessor {
			network.Isolate(old)
		}
		value := strconv.Itoa(i)
		c.Leader().Dial().ExpectReply("SET k "+value, tc.OK)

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
	node.Dial().PushEach("q", 0, 5)
	node.Kill()
	c.Leader().Dial().PushEach("q", 5, 10)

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
	if got, want := <-reply, tc.Array(tc.Numbered(0, 10)...); got != want {
		t.Errorf("the first read got %q, want %q", got, want)
	}
}

func TestBlockedPopsKeepTheirOrderAndDeadlinesAcrossAFailover(t *testing.T) {
	t.Parallel()
	const timeout = 2 * time.Second
	c := tc.Start(t, 3)
	leader, node := c.Leader(), c.Followers()[0]
	var patient []*tc.Client
	for range 5 {
		patient = append(patient, node.BlockFor("q", 0))
	}
	earliest := time.Now().Add(timeout)
	notEarly, notLate := node.BlockFor("timed", timeout), node.BlockFor("timed", timeout)
	latest := time.Now().Add(timeout)
	leader.Pause()
	producer := c.Leader().Dial()

	// The witness expires after the old deadline, but before one counted from
	// the failover, which took at least 0.8 s. Only their order is checked.
	witness := node.BlockFor("timed", max(0, time.Until(latest))+400*time.Millisecond)
	notEarly.Expect(tc.NullArray)
	if early := time.Until(earliest); early > 0 {
		t.Errorf("a wait ended %v early", early)
	}
	witness.Expect(tc.NullArray)
	producer.ExpectReply("RPUSH timed x", tc.Int(1))
	notLate.Expect(tc.NullArray)

	pushed := tc.Numbered(0, len(patient))
	producer.Do(append([]string{"RPUSH", "q"}, pushed...)...)
	for i, client := range patient {
		client.Expect(tc.Array("q", pushed[i]))
	}
}

func TestAnAbsentLeadersWaiterGetsNothingUntilItIsBack(t *testing.T) {
	tc.ForEachOutage(t, tc.Absences, func(t *testing.T, begin tc.Outage) {
		c, network := tc.StartProxied(t)
		leader := c.Leader()
		consumer := leader.BlockFor("q", 0)
		end := begin(network, leader)
		c.Leader().Dial().PushEach("q", 0, 2)
		end()
		consumer.Expect(tc.Array("q", "0"))
		tc.ExpectEverywhere(t, c, "q", "1")
	})
}

func TestALostFollowersWaiterGetsNothing(t *testing.T) {
	tc.ForEachOutage(t, map[string]tc.Outage{"SIGKILL": tc.Killed, "paused": tc.Paused}, func(t *testing.T, begin tc.Outage) {
		c := tc.Start(t, 3)
		c.AwaitSessions()
		leader, follower := c.Leader(), c.Followers()[0]
		follower.BlockFor("q", 0)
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
		leader.Dial().PushEach("q", 0, 2)
		tc.ExpectEverywhere(t, c, "q", "0", "1")
	})
}
