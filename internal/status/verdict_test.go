package status

import (
	"fmt"
	"strings"
	"testing"
)

func TestTheVerdictIsOKOnlyIfNothingIsWrong(t *testing.T) {
	for name, tc := range map[string]struct {
		change  func(r *Report)
		want    string // the verdict, and the health of n1 to n3
		problem string
	}{
		"sound":     {func(*Report) {}, "ok [ok ok ok]", ""},
		"no leader": {func(r *Report) { r.Leader = nil }, "no_leader [ok ok ok]", ""},
		"a member is down": {
			func(r *Report) { r.Members[2].Reachable = false },
			"degraded [ok ok unreachable]", "n3 does not answer n2.",
		},
		"nothing commits": {
			func(r *Report) { r.Stalled, r.CommitWaitMs = true, 2875 },
			"stalled [cannot_commit ok ok]", "waited 2.9s at n1",
		},
		"a member gains nothing": {
			func(r *Report) { r.Members[2].Stuck = true },
			"degraded [ok ok stuck]", "n3 answers, but is behind",
		},
		"a build that is too old": {
			func(r *Report) { r.ActiveVersion, r.Members[2].MaxVersion = 2, new(1) },
			"degraded [ok ok ok]", "n3 runs a build that knows only version 1",
		},
		"a slow disk": {
			func(r *Report) { r.Members[1].SlowDisk = true },
			"degraded [ok slow_disk ok]", "n2 takes longer",
		},
		"nobody reaches the node that answers": {
			func(r *Report) { r.FailedLinks = []Link{{"n1", "n2"}, {"n3", "n2"}} },
			"degraded [ok link_fails ok]", "n3 cannot reach n2 at its peer address, although n2 reaches n3.",
		},
		"nobody reaches another": {
			func(r *Report) { r.Members[2].Reachable, r.FailedLinks = false, []Link{{"n1", "n3"}, {"n2", "n3"}} },
			"degraded [ok ok unreachable]", "n1 cannot reach n3 at its peer address.\nn2 cannot reach n3 at its peer address, although n3 reaches n2.",
		},
		"two others are cut off from each other": {
			func(r *Report) { r.FailedLinks = []Link{{"n1", "n3"}, {"n3", "n1"}} },
			"degraded [link_fails ok link_fails]", "n1 cannot reach n3 at its peer address.\nn3 cannot reach n1 at its peer address.",
		},
	} {
		r := Report{Node: "n2", Leader: new("n1"), Members: []Member{
			{ID: "n1", Role: Leader, Reachable: true}, {ID: "n2", Role: Follower, Reachable: true}, {ID: "n3", Role: Follower, Reachable: true},
		}}
		tc.change(&r)
		r.Judge()
		got := fmt.Sprint(r.Verdict, " ", []Health{r.Members[0].Health, r.Members[1].Health, r.Members[2].Health})
		if problems := strings.Join(r.Problems, "\n"); got != tc.want || !strings.Contains(problems, tc.problem) || (problems == "") != (tc.problem == "") {
			t.Errorf("%s: got %q with the problems %q", name, got, problems)
		}
	}
}
