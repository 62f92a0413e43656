package election

import (
	"testing"

	"github.com/raftlist/raftlist/internal/consensus"
	"github.com/raftlist/raftlist/internal/control"
	"github.com/raftlist/raftlist/transport"
)

type (
	report = control.Report
	answer = control.Answer
)

var threeVoters = consensus.Configuration{voter("a"), voter("b"), voter("c")}

func voter(member string) consensus.Server {
	return consensus.Server{Address: transport.Address{Member: member}, Voter: true}
}

func logEnd(term, index uint64) consensus.LogEnd { return consensus.LogEnd{Term: term, Index: index} }

func TestSuccessorIsTheOneBestPlacedToWin(t *testing.T) {
	self := report{Self: "b@", Term: 3, LogEnd: logEnd(3, 10), LeaderLost: true, Eligible: true}
	for name, tc := range map[string]struct {
		other answer
		want  bool
	}{
		"the other is behind":            {answer{Report: report{Self: "a@", Term: 3, LogEnd: logEnd(3, 9), LeaderLost: true, Eligible: true}}, true},
		"the other is ahead":             {answer{Report: report{Self: "c@", Term: 3, LogEnd: logEnd(3, 11), LeaderLost: true, Eligible: true}}, false},
		"its longer log is from before":  {answer{Report: report{Self: "a@", Term: 3, LogEnd: logEnd(2, 11), LeaderLost: true, Eligible: true}}, true},
		"a tie goes to the first name":   {answer{Report: report{Self: "a@", Term: 3, LogEnd: logEnd(3, 10), LeaderLost: true, Eligible: true}}, false},
		"which may be ours":              {answer{Report: report{Self: "c@", Term: 3, LogEnd: logEnd(3, 10), LeaderLost: true, Eligible: true}}, true},
		"the first name is stopping":     {answer{Report: report{Self: "a@", Term: 3, LogEnd: logEnd(3, 10), LeaderLost: true}}, true},
		"the other still has its leader": {answer{Report: report{Self: "c@", Leader: "a@", Term: 3, LogEnd: logEnd(3, 9), Eligible: true}}, false},
		"the other never had one":        {answer{Report: report{Self: "a@", Term: 3, LogEnd: logEnd(3, 10), Eligible: true}}, true},
		"an election has begun":          {answer{Report: report{Self: "c@", Term: 4, LogEnd: logEnd(3, 9), LeaderLost: true}}, false},
		"the other is still founding":    {answer{Report: report{Self: "c@", LeaderLost: true, Eligible: true}}, false},
		"nobody answers":                 {answer{Err: control.ErrNoLeader}, false},
	} {
		if got := shouldSucceed(self, []answer{tc.other}, threeVoters); got != tc.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestNoSuccessorIsChosenWhileTheLeaderAnswers(t *testing.T) {
	restarted := report{Self: "a@", Term: 3, LogEnd: logEnd(3, 10), LeaderLost: true, Eligible: true}
	cutOff := report{Self: "b@", Term: 3, LogEnd: logEnd(3, 9), LeaderLost: true, Eligible: true}
	leader := report{Self: "c@", Leader: "c@", Term: 3, LogEnd: logEnd(3, 10)}
	if shouldSucceed(restarted, []answer{{Report: cutOff}, {Report: leader}}, threeVoters) {
		t.Fatal("a node that had only just started would depose the leader")
	}
}

func TestNoSuccessorIsChosenWhileARivalSyncsItsNewTerm(t *testing.T) {
	rival := report{Self: "a@", Term: 3, Standing: true}
	self, supporter := report{Self: "b@", Term: 3, LeaderLost: true, Eligible: true}, report{Self: "c@", Term: 3, LeaderLost: true, Eligible: true}
	if shouldSucceed(self, []answer{{Report: rival}, {Report: supporter}}, threeVoters) {
		t.Fatal("two nodes would stand in one term")
	}
}
