package progress

import (
	"testing"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// slowSync is more than half of the request timeout, and a commit takes two syncs.
const slowSync = 1500 * time.Millisecond

func TestALeaderWithASlowDiskGivesWay(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3, tc.DefaultTimeout)
	c.AwaitSessions()
	slow, sound := c.Leader(), c.Followers()
	slow.SlowSyncs(slowSync)
	expectService(t, promised, sound...)
	if leader := sound[0].Info()["raft_leader_id"]; leader == slow.ID {
		t.Errorf("%s still leads", leader)
	}
}

func TestLeadershipIsTransferredAwayFromASlowDisk(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3, tc.DefaultTimeout)
	c.AwaitSessions()
	slow, sound := c.Leader(), c.Followers()
	slow.SlowSyncs(slowSync)
	// The leader always has a sync under way.
	for _, node := range sound {
		for range 3 {
			node.Dial().Send("SET", "waiting", "x")
		}
	}
	tc.ExpectEnding(t, tc.AskNode(t, sound[0], "transfer", sound[0].ID), 0, sound[0].ID)
	expectService(t, promised, sound...)
}

func TestLeadershipStaysPutWhenEveryDiskIsSlow(t *testing.T) {
	t.Parallel()
	// These nodes keep testcluster's long request timeout, so slow writes succeed.
	c := tc.Start(t, 3)
	c.AwaitSessions()
	leader := c.Leader()
	term := number(t, leader, "raft_term")
	for _, node := range c.Nodes {
		node.SlowSyncs(slowSync)
	}
	// A single slow leader would have given way by the end of this.
	client := leader.Dial()
	for began := time.Now(); time.Since(began) < promised; {
		client.ExpectReply("SET probe x", tc.OK)
	}
	for _, node := range c.Nodes {
		if now := number(t, node, "raft_term"); now != term {
			t.Errorf("%s has gone from term %d to %d", node.ID, term, now)
		}
	}
}
