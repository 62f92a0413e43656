package cluster

import (
	"io"
	"testing"

	"github.com/raftlist/raftlist/internal/consensus"
	"github.com/raftlist/raftlist/internal/control"
	"github.com/raftlist/raftlist/transport"
)

func TestTheBoundOnAcknowledgedWritesFallsWithADroppedTailAndNeverRises(t *testing.T) {
	var all consensus.Configuration
	for _, id := range []string{"n1", "n2", "n3"} {
		all = append(all, consensus.Server{Address: transport.Address{Member: id}, Voter: true})
	}
	at := func(index uint64) control.Answer {
		return control.Answer{Report: control.Report{LogEnd: consensus.LogEnd{Index: index}}}
	}
	silent := control.Answer{Err: io.EOF}

	var bound uint64
	for _, round := range []struct {
		name    string
		answers []control.Answer
		want    uint64
	}{
		{"a minority answers", []control.Answer{at(9), silent, silent}, 0},
		{"a deposed leader has a tail", []control.Answer{at(9), at(20), silent}, 20},
		{"a log cannot be read", []control.Answer{at(0), silent, at(5)}, 20},
		{"the tail is dropped", []control.Answer{at(9), at(9), at(5)}, 9},
		{"later writes arrive", []control.Answer{at(30), at(30), at(30)}, 9},
	} {
		if bound = lowerBound(bound, all, round.answers); bound != round.want {
			t.Fatalf("%s: the bound is %d, want %d", round.name, bound, round.want)
		}
	}
}
