package progress

import (
	"errors"
	"strings"
	"testing"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// If the new self got its vote while the old one still had its own, two of four
// voters would now be silent.
func TestAWipedNodeThatHangsAsItGetsItsVoteStopsNobody(t *testing.T) {
	t.Parallel()
	// The leader's changes of members are a fraction of this timeout apart.
	c := tc.Start(t, 3, tc.DefaultTimeout, "--election-timeout=3s")
	leader, followers := c.Leader(), c.Followers()
	leader.Dial().PushEach("q", 0, 5)
	wiped := followers[0]
	wiped.Kill()
	wiped.Wipe()
	wiped.Start()
	leader.WaitForOutput("promoting a member")
	wiped.Pause()

	expectService(t, promised, leader, followers[1])
	wiped.Resume()
	tc.ExpectEverywhere(t, c, "q", tc.Numbered(0, 5)...)
}

func TestAMemberVotesForOneThatJoinedWhileItWasDown(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3, tc.DefaultTimeout)
	c.AwaitSessions()
	leader, followers := c.Leader(), c.Followers()
	absent, removed := followers[0], followers[1]
	absent.Stop()

	joined := c.Add()
	joined.Join(leader)
	joined.Start()
	joined.WaitForInfo("raft_voters", "4")
	expectService(t, promised, joined)
	leader.Dial().AwaitReply("RAFT REMOVE "+removed.ID, tc.OK)
	tc.ExpectEnding(t, removed.Process, 0, "removed from the cluster")
	leader.Dial().PushEach("q", 0, 5)
	leader.Kill()

	absent.Start()
	expectService(t, promised, absent, joined)
	tc.ExpectEverywhere(t, c, "q", tc.Numbered(0, 5)...)
}

func TestABareMajorityServesWhenOneOfItHasANewAddress(t *testing.T) {
	t.Parallel()
	// Only a node whose log is as long as the other's can win the election.
	for _, moverIs := range []string{"ahead", "level", "behind"} {
		t.Run(moverIs, func(t *testing.T) {
			t.Parallel()
			c := tc.Start(t, 3, tc.DefaultTimeout)
			c.AwaitSessions()
			c.Followers()[0].Kill()
			mover, other := c.Leader(), c.Followers()[0]
			mover.Dial().PushEach("q", 0, 5)
			c.WaitForEqualDigests()
			if moverIs != "level" {
				client := mover.Dial()
				other.Pause()
				client.Send("SET", "unconfirmed", "x")
				client.ExpectLastError("UNKNOWN")
			}
			if moverIs == "behind" {
				mover, other = other, mover
			}
			c.KillAll()

			other.Start()
			expectServiceAfterMove(t, c, mover, other)
		})
	}
}

func TestALeaderWhoseOnlyFollowerMovesGoesOn(t *testing.T) {
	t.Parallel()
	// With this timeout the leader's lease outlasts the follower's restart.
	c := tc.Start(t, 3, tc.DefaultTimeout, "--election-timeout=3s")
	c.AwaitSessions()
	c.Followers()[0].Kill()
	leader, mover := c.Leader(), c.Followers()[0]
	leader.Dial().PushEach("q", 0, 5)
	mover.Kill()
	leader.Dial().Send("SET", "waiting", "x")
	expectServiceAfterMove(t, c, mover, leader)
}

// expectServiceAfterMove starts mover at a new peer address, and checks that
// writes never stall, until after the leader has recorded it.
func expectServiceAfterMove(t *testing.T, c *tc.Cluster, mover, other *tc.Node) {
	t.Helper()
	mover.PeerAddr = tc.Loopback(tc.ReservePort(t))
	mover.Flags = append(mover.Flags, "--peer-advertise", mover.PeerAddr)
	mover.Start()
	tc.Eventually(t, func() error {
		recorded := strings.Contains(mover.Output()+other.Output(), "a member has a new address")
		expectService(t, 2*time.Second, mover, other)
		if !recorded {
			return errors.New("the new address has not been recorded")
		}
		return nil
	})
	tc.ExpectEverywhere(t, c, "q", tc.Numbered(0, 5)...)
}
