package server

import (
	"testing"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/internal/status"
)

func TestLagIsMeasuredFromWhenTheSurveyBegan(t *testing.T) {
	report := describeMembers(cluster.Status{ID: "n1", AppliedIndex: 100}, []cluster.Member{
		{ID: "n1", Voter: true, Reachable: true, AppliedIndex: 900, Self: true, Leader: true},
		{ID: "n2", Voter: true, Reachable: true, AppliedIndex: 93},
		{ID: "n3", Voter: true, AppliedIndex: 50},
	})
	if m := report.Members; *m[0].LagEntries != 0 || *m[1].LagEntries != 7 || m[2].LagEntries != nil {
		t.Errorf("the lags are %d, %d and %v", *m[0].LagEntries, *m[1].LagEntries, m[2].LagEntries)
	}
}

func TestAJoiningMemberAddsNoSafety(t *testing.T) {
	report := describeMembers(cluster.Status{}, []cluster.Member{
		{ID: "n1", Voter: true, Reachable: true, Leader: true},
		{ID: "n2", Voter: true, Reachable: true},
		{ID: "n3", Reachable: true},
	})
	if report.CanLose != 0 || report.Members[2].Role != status.Joining {
		t.Errorf("got %+v", report)
	}
}
