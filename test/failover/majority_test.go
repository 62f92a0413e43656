package failover

import (
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestAnIsolatedLeaderCommitsNothingSaysSoAndRecovers(t *testing.T) {
	t.Parallel()
	c, network := tc.StartProxied(t, tc.DefaultTimeout)
	old := c.Leader()
	old.Dial().PushEach("q", 0, 1)
	waiter, writer, reader, late := old.BlockFor("empty", 0), old.Dial(), old.Dial(), old.Dial()

	network.Isolate(old)
	writer.Send("RPUSH", "q", "unconfirmed")
	reader.Send("LLEN", "q")
	old.WaitForInfo("role", "slave")
	old.WaitForInfo("master_link_status", "down")
	// A write that is proposed is in doubt. One that comes too late for that is not.
	reply := writer.Read()
	if !strings.HasPrefix(reply, "-UNKNOWN ") && !strings.HasPrefix(reply, "-LOADING ") {
		t.Fatalf("an isolated leader answered a write with %q", reply)
	}
	late.Send("RPUSH", "q", "refused")
	writer.ExpectClosed()
	reader.ExpectLastError("LOADING")
	// The node cannot know whether the others have served its waiter.
	waiter.ExpectLastError("UNKNOWN")
	late.ExpectLastError("LOADING")
	c.Leader().Dial().PushEach("q", 1, 2)

	network.Heal()
	c.WaitForEqualDigests()
	old.Dial().PushEach("q", 2, 3)
	old.Dial().PushEach("empty", 0, 2)
	tc.ExpectEverywhere(t, c, "q", tc.Numbered(0, 3)...)
}

func TestAWriteThatRanUnheardIsUnknownAndEndsItsConnection(t *testing.T) {
	t.Parallel()
	c, network := tc.StartProxied(t, tc.DefaultTimeout, "--election-timeout=5s")
	leader, follower := c.Leader(), c.Followers()[0]
	client := follower.Dial()

	network.Cut(leader, follower)
	client.Send("RPUSH", "q", "ran")
	leader.Dial().AwaitReply("LLEN q", tc.Int(1))
	client.Send("RPUSH", "q", "behind")
	if reply := client.Read(); !strings.HasPrefix(reply, "-UNKNOWN ") {
		t.Fatalf("a write that ran was answered %q, want -UNKNOWN", reply)
	}
	client.ExpectLastError("UNKNOWN") // -LOADING would have a library resend both.

	network.Heal()
	tc.ExpectEverywhere(t, c, "q", "ran")
}

func TestAClientWaitsOutTheLossOfAMajority(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3)
	survivor, followers := c.Leader(), c.Followers()
	consumer, writers := survivor.BlockFor("q", 0), tc.StartWriters(t, survivor)
	for _, node := range followers {
		node.Kill()
	}
	survivor.WaitForInfo("role", "slave")

	followers[0].Start()
	survivor.Dial().PushEach("q", 0, 1)
	consumer.Expect(tc.Array("q", "0"))
	tc.FinishWriters(t, c, writers)
}
