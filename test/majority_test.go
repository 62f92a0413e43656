package test

import (
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// defaultTimeout undoes the patience that testcluster gives its nodes.
const defaultTimeout = "--request-timeout=2.5s"

func TestAnIsolatedLeaderCommitsNothingSaysSoAndRecovers(t *testing.T) {
	t.Parallel()
	c, network := startProxied(t, defaultTimeout)
	old := c.Leader()
	pushEach(t, old.Dial(), "q", 0, 1)
	waiter, writer, reader, late := blockFor(old, "empty", 0), old.Dial(), old.Dial(), old.Dial()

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
	expectLastError(t, reader, "LOADING")
	// The node cannot know whether the others have served its waiter.
	expectLastError(t, waiter, "UNKNOWN")
	expectLastError(t, late, "LOADING")
	pushEach(t, c.Leader().Dial(), "q", 1, 2)

	network.Heal()
	c.WaitForEqualDigests()
	pushEach(t, old.Dial(), "q", 2, 3)
	pushEach(t, old.Dial(), "empty", 0, 2)
	expectEverywhere(t, c, "q", numbered(0, 3)...)
}

func TestAWriteThatRanUnheardIsUnknownAndEndsItsConnection(t *testing.T) {
	t.Parallel()
	c, network := startProxied(t, defaultTimeout, "--election-timeout=5s")
	leader, follower := c.Leader(), c.Followers()[0]
	client := follower.Dial()

	network.Cut(leader, follower)
	client.Send("RPUSH", "q", "ran")
	awaitReply(t, leader.Dial(), "LLEN q", tc.Int(1))
	client.Send("RPUSH", "q", "behind")
	if reply := client.Read(); !strings.HasPrefix(reply, "-UNKNOWN ") {
		t.Fatalf("a write that ran was answered %q, want -UNKNOWN", reply)
	}
	expectLastError(t, client, "LOADING")

	network.Heal()
	expectEverywhere(t, c, "q", "ran")
}

func TestAClientWaitsOutTheLossOfAMajority(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3)
	survivor, followers := c.Leader(), c.Followers()
	consumer, streams := blockFor(survivor, "q", 0), startStreams(t, survivor)
	for _, node := range followers {
		node.Kill()
	}
	survivor.WaitForInfo("role", "slave")

	followers[0].Start()
	pushEach(t, survivor.Dial(), "q", 0, 1)
	consumer.Expect(tc.Array("q", "0"))
	finishStreams(t, c, streams)
}
