package cluster

import (
	"strings"
	"testing"
)

// loseAnElection leaves one node a candidate in the term that another has won.
// It returns the winner, and the node that is neither.
func loseAnElection(g *group) (winner, bystander *Node) {
	g.Helper()
	leader, followers := g.settle()
	for i, follower := range followers {
		if g.nodes[follower].raft.Campaigning() { // The first election was contested.
			return g.nodes[leader], g.nodes[followers[1-i]]
		}
	}
	bystander, winner, loser := g.nodes[leader], g.nodes[followers[0]], g.nodes[followers[1]]
	loser.port.SetCluster("elsewhere")
	loser.port.Disconnect(bystander.self.Member)
	loser.port.Disconnect(winner.self.Member)
	if _, err := bystander.Transfer(g.Context(), winner.cfg.ID); err != nil {
		g.Fatal(err)
	}
	if err := loser.raft.CampaignNow(g.Context(), loser.self); err != nil {
		g.Fatal(err)
	}
	g.eventually("both are in one term", func() bool { return loser.raft.Term() == winner.raft.Term() })
	loser.port.SetCluster(loser.store.Identity().Cluster)
	g.expect(followers[1], "RPUSH q a", ":1")
	if !loser.raft.Campaigning() {
		g.Fatalf("the loser is a %v", loser.Status().State)
	}
	return winner, bystander
}

func TestRemoveCountsOnAMemberThatLostAnElection(t *testing.T) {
	winner, bystander := loseAnElection(startGroup(t, 3, patient))
	if err := winner.Remove(t.Context(), bystander.cfg.ID); err != nil {
		t.Fatal(err)
	}
}

func TestRemoveDoesNotCountOnAMemberThatIsStopping(t *testing.T) {
	g := startGroup(t, 3)
	leader, followers := g.settle()
	g.nodes[followers[0]].Handover()
	if err := g.nodes[leader].Remove(t.Context(), g.configs[followers[1]].ID); err == nil || !strings.Contains(err.Error(), "no majority") {
		t.Fatalf("got %v", err)
	}
}
