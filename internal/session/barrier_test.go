package session

import (
	"testing"

	"github.com/raftlist/raftlist/internal/consensus"
	"github.com/raftlist/raftlist/transport"
)

func TestOnlyFreshAnswersFromVotersInThisTermConfirmALeader(t *testing.T) {
	var all consensus.Configuration
	for _, member := range []string{"self", "a", "b", "learner"} {
		all = append(all, consensus.Server{Address: transport.Address{Member: member}, Voter: member != "learner"})
	}
	b := newReadBarrier("self", 4, newFollowers())
	b.recordAnswer("a", message{number: 6, term: 4})
	b.recordAnswer("b", message{number: 7, term: 5})
	b.recordAnswer("learner", message{number: 7, term: 4})
	if b.answeredByMajority(7, all) {
		t.Fatal("an old answer, a later term or a non-voter was counted")
	}
	b.recordAnswer("a", message{number: 7, term: 4})
	if !b.answeredByMajority(7, all) {
		t.Fatal("two of three voters were not enough")
	}
}
