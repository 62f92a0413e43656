package commands

import (
	"testing"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// While the consumer waits nobody sends a command, so only the leader's timer can wake it.
func TestDueJobsWakeAClientOfAFollowerAndNeverEarly(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3)
	consumer, producer := c.Followers()[0].BlockOn("Q.RESERVE 1 jobs LEASE 300 BLOCK 0"), c.Followers()[1].Dial()
	sent := time.Now()
	expectTry := func(try int, earliest time.Duration) (receipt string) {
		t.Helper()
		job := tc.ReservedJob(t, consumer.Read())
		if waited := time.Since(sent); job.Element != "a" || job.Try != try || waited < earliest {
			t.Fatalf("got %+v after %v, want try %d after at least %v", job, waited, try, earliest)
		}
		return job.Receipt
	}
	producer.ExpectReply("Q.PUSH jobs a DELAY 200", tc.Int(1))
	lapsed := expectTry(1, 200*time.Millisecond)
	consumer.Send("Q.RESERVE", "1", "jobs", "LEASE", "3600000", "BLOCK", "0")
	live := expectTry(2, 500*time.Millisecond)
	producer.ExpectReply("Q.ACK jobs "+lapsed, tc.Int(0))
	producer.ExpectReply("Q.ACK jobs "+live, tc.Int(1))
}

func TestLeasesAndOnceSurviveAFailoverAndARestartOfAllNodes(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3)
	client := c.Leader().Dial()
	const push = "ONCE push 3600000 RPUSH jobs a b"
	client.ExpectReply(push, tc.Int(2))
	client.ExpectReply("RAFT SNAPSHOT", tc.OK)
	const reserve = "ONCE reserve 3600000 Q.RESERVE 1 jobs LEASE 3600000"
	client.Write(reserve + "\r\n")
	reserved := client.Read()
	receipt := tc.ReservedJob(t, reserved).Receipt
	client.ExpectReply("Q.PUSH jobs c DELAY 3600000", tc.Int(3))
	expectUnchanged := func() {
		t.Helper()
		for _, node := range append(c.Followers(), c.Leader()) {
			client = node.Dial()
			client.ExpectReply(push, tc.Int(2))
			client.ExpectReply(reserve, reserved)
			client.ExpectReply("Q.EXTEND jobs "+receipt+" 3600000", tc.Int(1))
			client.ExpectReply("Q.INFO jobs", tc.QueueInfo(1, 1, 1))
		}
	}
	c.Leader().Kill()
	expectUnchanged()
	c.KillAll()
	c.StartAll()
	expectUnchanged()

	// A new leader takes over the leases that it finds.
	consumer := c.Followers()[0].Dial()
	consumer.ExpectReply("LPOP jobs", tc.Bulk("b"))
	leader := c.Leader()
	consumer.ExpectReply("Q.EXTEND jobs "+receipt+" 400", tc.Int(1))
	leader.Kill()
	if job := tc.ReservedJob(t, consumer.Do("Q.RESERVE", "1", "jobs", "LEASE", "1000", "BLOCK", "0")); job.Receipt == receipt || job.Element != "a" || job.Try != 2 {
		t.Errorf("after the lease %s lapsed, got %+v", receipt, job)
	}
}

func TestAResentBlockedOnceTakesOneElement(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3)
	const pop = "ONCE pop 3600000 BLPOP jobs 0"
	first, resent := c.Followers()[0].BlockOn(pop), c.Followers()[1].BlockOn(pop)
	producer := c.Leader().Dial()
	producer.ExpectReply("RPUSH jobs a b", tc.Int(2))
	first.Expect(tc.Array("jobs", "a"))
	resent.Expect(tc.Array("jobs", "a"))
	producer.ExpectReply(pop, tc.Array("jobs", "a"))
	tc.ExpectEverywhere(t, c, "jobs", "b")
}

func TestWaitingJobsWriteNoEntries(t *testing.T) {
	t.Parallel()
	c, clock := tc.Start(t, 3), tc.Start(t, 1).Leader().Dial()
	leader := c.Leader()
	c.AwaitSessions()
	client := c.Followers()[0].Dial()
	client.ExpectReply("ONCE push 3600000 RPUSH jobs a", tc.Int(1))
	client.ExpectReply("Q.PUSH jobs b DELAY 3600000", tc.Int(2))
	worker := leader.Dial()
	worker.Write("Q.RESERVE 1 jobs LEASE 3600000\r\nQ.RESERVE 1 jobs LEASE 3600000 BLOCK 0\r\n")
	tc.ReservedJob(t, worker.Read())
	leader.WaitForInfo("blocked_clients", "1")

	before, _ := leader.Digest()
	// Only time can show that nothing happens. This outlasts the leader's longest sleep.
	clock.ExpectReply("BLPOP nothing 1.2", tc.NullArray)
	client.ExpectReply("Q.INFO jobs", tc.QueueInfo(0, 1, 1))
	if after, _ := leader.Digest(); after != before {
		t.Errorf("the log went from entry %d to %d", before, after)
	}
}
