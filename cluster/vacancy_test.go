package cluster

import (
	"testing"

	"github.com/raftlist/raftlist/transport"
)

func TestSuccessorIsTheOneBestPlacedToWin(t *testing.T) {
	all := members{{transport.Address{Member: "a"}, true}, {transport.Address{Member: "b"}, true}, {transport.Address{Member: "c"}, true}}
	self := report{Self: "b@", Term: 3, LogEnd: logEnd{3, 10}, Vacant: true, Eligible: true}
	for name, tc := range map[string]struct {
		other polled
		want  bool
	}{
		"the other is behind":            {polled{report: report{Self: "a@", Term: 3, LogEnd: logEnd{3, 9}, Vacant: true, Eligible: true}}, true},
		"the other is ahead":             {polled{report: report{Self: "c@", Term: 3, LogEnd: logEnd{3, 11}, Vacant: true, Eligible: true}}, false},
		"its longer log is from before":  {polled{report: report{Self: "a@", Term: 3, LogEnd: logEnd{2, 11}, Vacant: true, Eligible: true}}, true},
		"a tie goes to the first name":   {polled{report: report{Self: "a@", Term: 3, LogEnd: logEnd{3, 10}, Vacant: true, Eligible: true}}, false},
		"which may be ours":              {polled{report: report{Self: "c@", Term: 3, LogEnd: logEnd{3, 10}, Vacant: true, Eligible: true}}, true},
		"the first name is stopping":     {polled{report: report{Self: "a@", Term: 3, LogEnd: logEnd{3, 10}, Vacant: true}}, true},
		"the other still has its leader": {polled{report: report{Self: "c@", Term: 3, LogEnd: logEnd{3, 9}, Eligible: true}}, false},
		"an election has begun":          {polled{report: report{Self: "c@", Term: 4, LogEnd: logEnd{3, 9}, Vacant: true}}, false},
		"nobody answers":                 {polled{err: ErrNoLeader}, false},
	} {
		if got := shouldSucceed(self, []polled{tc.other}, all); got != tc.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestNoSuccessorIsChosenWhileTheLeaderAnswers(t *testing.T) {
	all := members{{transport.Address{Member: "a"}, true}, {transport.Address{Member: "b"}, true}, {transport.Address{Member: "c"}, true}}
	restarted := report{Self: "a@", Term: 3, LogEnd: logEnd{3, 10}, Vacant: true, Eligible: true}
	cutOff := report{Self: "b@", Term: 3, LogEnd: logEnd{3, 9}, Vacant: true, Eligible: true}
	leader := report{Self: "c@", Leader: "c@", Term: 3, LogEnd: logEnd{3, 10}}
	if shouldSucceed(restarted, []polled{{report: cutOff}, {report: leader}}, all) {
		t.Fatal("a node that had only just started would depose the leader")
	}
}

func TestNoSuccessorIsChosenWhileARivalSyncsItsNewTerm(t *testing.T) {
	all := members{{transport.Address{Member: "a"}, true}, {transport.Address{Member: "b"}, true}, {transport.Address{Member: "c"}, true}}
	rival := report{Self: "a@", Term: 3, Standing: true}
	self, supporter := report{Self: "b@", Term: 3, Vacant: true, Eligible: true}, report{Self: "c@", Term: 3, Vacant: true, Eligible: true}
	if shouldSucceed(self, []polled{{report: rival}, {report: supporter}}, all) {
		t.Fatal("two nodes would stand in one term")
	}
}
