package cluster

import (
	"errors"
	"strings"
	"testing"

	"github.com/raftlist/raftlist/internal/testcluster"
)

func TestTransferMovesLeadershipToTheMemberNamed(t *testing.T) {
	g := startGroup(t, 3)
	_, followers := g.settle()
	want := g.configs[followers[1]].ID
	if got, err := g.nodes[followers[0]].Transfer(t.Context(), want); got != want || err != nil {
		t.Fatalf("%q leads, with error %v", got, err)
	}
	if _, err := g.nodes[0].Transfer(t.Context(), "n9"); err == nil || !strings.Contains(err.Error(), "no member") {
		t.Fatalf("got %v", err)
	}
}

// Followers open their sessions a moment after an election.
func TestANewLeaderDoesNotTakeItsFollowersForDead(t *testing.T) {
	g := startGroup(t, 3)
	leader, _ := g.settle()
	for round := range 30 {
		n := g.nodes[leader]
		l := n.currentLeadership()
		if round%2 == 0 {
			if err := l.members.CheckMajorityAmong(t.Context(), n.raft.Configuration()); err != nil {
				t.Fatal(err)
			}
		}
		leader = (leader + 1) % 3
		if _, err := n.transfer(l, g.configs[leader].ID); err != nil {
			t.Fatal(err)
		}
	}
}

func TestRemoveKeepsAMajorityAlive(t *testing.T) {
	g := startGroup(t, 3)
	leader, followers := g.settle()
	g.stop(followers[0])
	n := g.nodes[leader]
	if err := n.Remove(t.Context(), g.configs[followers[1]].ID); err == nil || !strings.Contains(err.Error(), "no majority") {
		t.Fatalf("removing the live follower: %v", err)
	}
	if err := n.Remove(t.Context(), g.configs[followers[0]].ID); err != nil {
		t.Fatalf("removing the dead follower: %v", err)
	}
	g.start(followers[0])
	<-g.nodes[followers[0]].Removed()

	if err := n.Remove(t.Context(), n.cfg.ID); err != nil {
		t.Fatalf("removing the leader: %v", err)
	}
	<-n.Removed()
	g.stop(leader)
	g.expect(followers[1], "RPUSH q a", ":1")
	if err := g.nodes[followers[1]].Remove(t.Context(), g.configs[followers[1]].ID); err == nil {
		t.Fatal("the last voter was removed")
	}
}

func TestMembersChangeTheirAddresses(t *testing.T) {
	for name, moving := range map[string][]int{"one": {1}, "all at once": {0, 1, 2}} {
		t.Run(name, func(t *testing.T) {
			g := startGroup(t, 3)
			g.do(0, "RPUSH q a")
			for _, i := range moving {
				g.stop(i)
				g.configs[i].PeerListen = testcluster.Loopback(testcluster.ReservePort(t))
				g.configs[i].Peers[i].Addr = g.configs[i].PeerListen // The configs share their Peers.
			}
			for _, i := range moving {
				g.start(i)
			}
			g.eventually("every node has the new addresses", func() bool {
				for _, n := range g.nodes {
					for _, i := range moving {
						if m, _ := n.raft.Configuration().Find(g.nodes[i].self.Member); m.HostPort != g.configs[i].PeerListen || !m.Voter {
							return false
						}
					}
				}
				return true
			})
			g.expect(1, "RPUSH q b", ":2")
		})
	}
}

func TestRecoveredNodeLeadsAloneAndShutsOutTheOldMembers(t *testing.T) {
	g := startGroup(t, 3)
	leader, followers := g.settle()
	g.do(leader, "RPUSH q a")
	for i := range g.nodes {
		g.stop(i)
	}
	declined := errors.New("declined")
	if err := Recover(g.configs[leader].Dir, func(Survivor) error { return declined }); !errors.Is(err, declined) {
		t.Fatalf("got %v", err)
	}
	if err := Recover(g.configs[leader].Dir, func(Survivor) error { return nil }); err != nil {
		t.Fatal(err)
	}
	g.start(leader)
	g.start(followers[0])
	g.configs[followers[1]].Dir = t.TempDir()
	g.expect(leader, "RPUSH q b", ":2")
	g.stop(followers[0])
	g.start(followers[1])
	g.expect(followers[1], "LLEN q", ":2")
	if members := g.nodes[leader].Members(); len(members) != 2 || members[0].PeerAddr != g.configs[leader].PeerListen {
		t.Fatalf("the members are %+v", members)
	}
}
