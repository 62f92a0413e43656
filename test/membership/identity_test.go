package membership

import (
	"slices"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

const joinedAsNew = "joined the cluster as a new member"

// awaitVote waits until a wiped node has taken the place of its old self.
func awaitVote(c *tc.Cluster, wiped *tc.Node) {
	wiped.WaitForOutput(joinedAsNew)
	leader := c.Leader()
	leader.WaitForOutput("removing a member that has been replaced: member=\"?" + wiped.ID)
	leader.WaitForInfo("raft_voters", "3")
	c.WaitForEqualDigests()
}

func TestEveryNodeInTurnIsWipedAndRejoins(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3, "--retain-entries=4")
	c.CompactLogs(0, 10)
	for i, node := range append(c.Followers(), c.Leader()) {
		node.Kill()
		node.Wipe()
		node.Start()
		// The node has nothing yet, and must not say that the list is empty.
		client := node.Dial()
		client.ExpectReply("LLEN q", tc.Int(10+i))
		client.PushEach("q", 10+i, 11+i)
		awaitVote(c, node)
	}
	// No founder is left, so this majority is made of new members.
	c.Leader().Kill()
	tc.ExpectEverywhere(t, c, "q", tc.Numbered(0, 13)...)
}

// Two nodes hold a write. One dies and the other is wiped. If the wiped one
// voted, it would elect the third, and the write would be lost.
func TestAWipedNodeDoesNotVoteAsItsOldSelf(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3)
	c.WaitForEqualDigests()
	behind := c.Followers()[0]
	behind.Kill()
	holder, wiped := c.Leader(), c.Followers()[0]
	holder.Dial().PushEach("q", 0, 5)
	c.KillAll()
	wiped.Wipe()

	// The request outlasts several of this node's elections.
	patient := behind.Flags
	behind.Flags = slices.Concat(patient, []string{"--election-timeout=100ms", "--request-timeout=1s"})
	wiped.Start()
	behind.Start()
	wiped.WaitForOutput("asking to join")
	behind.ExpectRefused("LLEN q")

	behind.Kill()
	behind.Flags = patient
	c.StartAll()
	awaitVote(c, wiped)
	tc.ExpectEverywhere(t, c, "q", tc.Numbered(0, 5)...)
}

func TestADirectoryOfAnotherClusterIsRefused(t *testing.T) {
	t.Parallel()
	stranger := tc.Start(t, 1).Nodes[0]
	stranger.Dial().ExpectReply("RPUSH q foreign", tc.Int(1))
	stranger.Stop()

	// The stranger is an n1 too, so only its cluster gives it away. A node
	// waits for its peers' verdict for a part of the election timeout.
	c := tc.Start(t, 3)
	member := c.Nodes[0]
	member.Dial().PushEach("q", 0, 3)
	c.WaitForEqualDigests()
	member.Stop()
	p := tc.Run(t, nil, slices.Concat([]string{
		"serve", "--dir", stranger.Dir, "--listen", member.Addr, "--peer-listen", member.PeerAddr, "--election-timeout=1m",
	}, member.Flags)...)
	if out := tc.ExpectEnding(t, p, 1, stranger.Dir, "another cluster", "--dir"); strings.Contains(out, "accepting clients") {
		t.Errorf("the node served before it gave up:\n%s", out)
	}

	member.Start()
	tc.ExpectEverywhere(t, c, "q", tc.Numbered(0, 3)...)
}

func TestASecondNodeWithTheSameIDDoesNotEvictALiveMember(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3)
	member := c.Leader()
	member.Dial().PushEach("q", 0, 3)
	port := tc.ReservePort(t)
	twin := tc.Run(t, tc.AnyPorts, slices.Concat([]string{"serve", "--id", member.ID}, member.Flags,
		[]string{"--peer-listen", tc.Loopback(port), "--peer-advertise", tc.Loopback(port)})...)
	twin.WaitForOutput(`a live member at \S+ already has --id`)
	tc.ExpectEnding(t, twin, 1)
	tc.ExpectEverywhere(t, c, "q", tc.Numbered(0, 3)...)
}
