package membership

import (
	"strconv"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// slowElections gives a handover time to finish on a starved machine.
const slowElections = "--election-timeout=3s"

func awaitVoters(c *tc.Cluster, count int) {
	for _, node := range c.Reachable() {
		node.WaitForInfo("raft_voters", strconv.Itoa(count))
	}
}

// growByTwo has both nodes ask at once.
func growByTwo(c *tc.Cluster, through *tc.Node) []*tc.Node {
	added := []*tc.Node{c.Add(), c.Add()}
	for _, node := range added {
		node.Join(through)
	}
	c.StartAll()
	awaitVoters(c, len(c.Nodes))
	return added
}

func expectToLeave(t *testing.T, node *tc.Node) {
	t.Helper()
	tc.ExpectEnding(t, node.Process, 0, "removed from the cluster", "--join")
}

func TestAClusterGrowsToFiveAndShrinksToThreeUnderLoad(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 1, slowElections, "--snapshot-after=16kb", "--retain-entries=256")
	founder := c.Nodes[0]
	writers := tc.StartWriters(t, founder)

	second := growByTwo(c, founder)
	writers = append(writers, tc.StartWriters(t, second[0])...)
	third := growByTwo(c, second[0])
	writers = append(writers, tc.StartWriters(t, third[0])...)
	tc.AwaitStatus(t, founder, `n\d leads in term \d+\. The cluster can lose 2 nodes\.`)

	tc.ExpectEnding(t, tc.AskNode(t, second[0], "transfer", third[1].ID), 0, third[1].ID+" is the leader")
	if leader := c.Leader(); leader != third[1] {
		t.Fatalf("%s leads", leader.ID)
	}
	// The leader goes first, and each node is asked for its own removal.
	for _, node := range []*tc.Node{third[1], second[1]} {
		tc.AwaitProgress(t, writers)
		tc.ExpectEnding(t, tc.AskNode(t, node, "remove", node.ID), 0, "no longer a member")
		expectToLeave(t, node)
	}
	awaitVoters(c, 3)
	tc.FinishWriters(t, c, writers)

	// Three of five would not survive this.
	founder.Kill()
	tc.ExpectAcknowledged(t, c, writers)
}

func TestRemovalIsRefusedIfItWouldLoseTheMajority(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3, slowElections)
	c.AwaitSessions()
	leader, followers := c.Leader(), c.Followers()
	alive, dead := followers[0], followers[1]
	dead.Kill()

	for _, node := range []*tc.Node{alive, leader} {
		tc.ExpectOneLineError(t, tc.AskNode(t, alive, "remove", node.ID), node.ID+" was not removed", "no majority", dead.ID)
	}
	tc.ExpectOneLineError(t, tc.AskNode(t, alive, "transfer", dead.ID), dead.ID+" cannot lead")
	tc.ExpectOneLineError(t, tc.AskNode(t, alive, "remove", "n9"), `"n9"`, "n1, n2, n3")
	tc.ExpectOneLineError(t, tc.AskNode(t, alive, "transfer", ""), "not a node ID")
	alive.Dial().PushEach("q", 0, 1)

	tc.ExpectEnding(t, tc.AskNode(t, alive, "remove", dead.ID), 0)
	dead.Launch()
	expectToLeave(t, dead)

	// The remedy that it printed works.
	dead.Wipe()
	dead.Join(alive)
	dead.Start()
	awaitVoters(c, 3)
	old := c.Leader()
	output := tc.ExpectEnding(t, tc.AskNode(t, old, "transfer"), 0)
	if now := c.Leader(); now == old || output != now.ID+" is the leader.\n" {
		t.Errorf("%s led, %s leads, and transfer said %q", old.ID, now.ID, output)
	}
	tc.ExpectEverywhere(t, c, "q", "0")
}

func TestAnIsolatedLeaderRemovesNobody(t *testing.T) {
	t.Parallel()
	c, network := tc.StartProxied(t, tc.DefaultTimeout)
	old, followers := c.Leader(), c.Followers()
	client := old.Dial()
	// With no election meanwhile, whatever is in the old leader's log would
	// commit once the network heals.
	for _, node := range c.Nodes {
		network.Isolate(node)
	}
	if reply := client.Do("RAFT", "REMOVE", followers[0].ID); !strings.HasPrefix(reply, "-NOLEADER ") {
		t.Fatalf("an isolated leader answered %q", reply)
	}
	if voters := old.Info()["raft_voters"]; voters != "3" {
		t.Fatalf("the isolated leader counts %s voters", voters)
	}

	network.Heal()
	for _, node := range c.Nodes {
		tc.AwaitStatus(t, node, "can lose 1 node")
	}
	c.WaitForEqualDigests()
	awaitVoters(c, 3)
}

func TestAMemberChangesBothItsAddresses(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3)
	mover, others := c.Leader(), c.Followers()
	mover.Dial().PushEach("q", 0, 1)
	mover.Stop()
	mover.Addr, mover.PeerAddr = tc.Loopback(tc.ReservePort(t)), tc.Loopback(tc.ReservePort(t))
	mover.Flags = append(mover.Flags, "--peer-advertise", mover.PeerAddr)
	mover.Start()
	for _, node := range others {
		tc.AwaitStatus(t, node, mover.ID+` +(follower|leader) +`+mover.Addr+` +`+mover.PeerAddr+` +ok`)
	}

	// Its vote is needed now.
	others[0].Kill()
	mover.Dial().PushEach("q", 1, 2)
	tc.ExpectEverywhere(t, c, "q", "0", "1")
}

func TestJoinExplainsMistakes(t *testing.T) {
	t.Parallel()
	tc.ExpectOneLineError(t, tc.Run(t, tc.AnyPorts, "serve", "--join=127.0.0.1:1", "--peers=n1=127.0.0.1:2"), "--join", "--peers")
	tc.ExpectOneLineError(t, tc.Run(t, tc.AnyPorts, "serve", "--join=n1=127.0.0.1:1"), "--join", "HOST:PORT")
	clientAddr := tc.Start(t, 1).Nodes[0].Addr
	tc.Run(t, tc.AnyPorts, "serve", "--id=n2", "--join", clientAddr).WaitForOutput("--join takes the peer address")
}
