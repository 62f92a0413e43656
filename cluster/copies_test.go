package cluster

import (
	"io"
	"testing"

	"github.com/raftlist/raftlist/transport"
)

func TestTheHorizonFallsWithADroppedTailAndNeverRises(t *testing.T) {
	var all members
	for _, id := range []string{"n1", "n2", "n3"} {
		all = append(all, member{transport.Address{Member: id}, true})
	}
	at := func(index uint64) polled { return polled{report: report{LogEnd: logEnd{Index: index}}} }
	silent := polled{err: io.EOF}

	var horizon uint64
	for _, round := range []struct {
		name    string
		answers []polled
		want    uint64
	}{
		{"a minority answers", []polled{at(9), silent, silent}, 0},
		{"a deposed leader has a tail", []polled{at(9), at(20), silent}, 20},
		{"a log cannot be read", []polled{at(0), silent, at(5)}, 20},
		{"the tail is dropped", []polled{at(9), at(9), at(5)}, 9},
		{"later writes arrive", []polled{at(30), at(30), at(30)}, 9},
	} {
		if horizon = lowerHorizon(horizon, all, round.answers); horizon != round.want {
			t.Fatalf("%s: the horizon is %d, want %d", round.name, horizon, round.want)
		}
	}
}
