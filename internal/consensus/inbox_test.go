package consensus

import (
	"testing"

	"github.com/hashicorp/raft"
)

func TestTheLoserOfAnElectionVotesAgainAfterTheWinnerDies(t *testing.T) {
	g := startGroup(t, 3)
	winner, loser, next := g.members[0], g.members[1], g.members[2]
	g.awaitCaughtUp(1, 0)
	g.stop(0)
	g.stop(2)
	term := loser.Term() + 1
	g.must(loser.CampaignNow(t.Context(), loser.Self()))
	g.eventually("it campaigns", func() bool { return loser.Term() == term })
	_, err := loser.transport.inbox.callAppend(t.Context(), &raft.AppendEntriesRequest{RPCHeader: headerOf(winner), Term: term})
	g.must(err)

	end := loser.LogEnd()
	request := raft.RequestPreVoteRequest{RPCHeader: headerOf(next), Term: term + 1, LastLogIndex: end.Index, LastLogTerm: end.Term}
	var answer raft.RequestPreVoteResponse
	g.must(loser.transport.RequestPreVote(raft.ServerID(loser.Self().Member), serverAddress(loser.Self()), &request, &answer))
	if !answer.Granted {
		t.Fatal("it refused its vote for the sake of a leader that it can never give up on")
	}
}
