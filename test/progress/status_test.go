package progress

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/raftlist/raftlist/internal/status"
	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// hang outlasts a test's checks, but not a node's patience with its disk.
const hang = 18 * time.Second

func startObserved(t *testing.T, flags ...string) (*tc.Cluster, *tc.Network) {
	t.Helper()
	c := tc.New(t, 3, flags...)
	network := c.Proxy()
	for _, node := range c.Nodes {
		node.ServeMetrics()
	}
	c.StartAll()
	c.AwaitSessions()
	return c, network
}

// awaitVerdict waits until node reports a verdict, and a health for member.
func awaitVerdict(node *tc.Node, verdict status.Verdict, member *tc.Node, health status.Health) {
	node.AwaitReport(func(r status.Report) error {
		if r.Verdict != verdict || !slices.ContainsFunc(r.Members, func(m status.Member) bool {
			return m.ID == member.ID && m.Health == health
		}) {
			return fmt.Errorf("want the verdict %q, with %s %q", verdict, member.ID, health)
		}
		return nil
	})
}

func TestStatusSaysWhenWritesWaitAndNothingCommits(t *testing.T) {
	t.Parallel()
	// strace stops a node as it attaches, and one that then misses its leader
	// must write to its disk before it can follow again.
	c, _ := startObserved(t, "--election-timeout=3s")
	leader, followers := c.Leader(), c.Followers()
	mendFirst, mendSecond := followers[0].SlowSyncs(hang), followers[1].SlowSyncs(hang)
	client := leader.Dial()
	client.Send("SET", "waiting", "x")

	for _, node := range []*tc.Node{leader, followers[0]} {
		awaitVerdict(node, status.Stalled, leader, status.CannotCommit)
		node.AwaitMetrics("raftlist_commits_stalled 1", `raftlist_commit_wait_seconds [1-9].*`)
	}
	tc.ExpectEnding(t, tc.AskNode(t, leader, "status"), 1, "commits nothing", "cannot_commit")

	mendFirst()
	mendSecond()
	client.Expect(tc.OK)
	awaitVerdict(leader, status.OK, leader, status.Healthy)
	leader.AwaitMetrics("raftlist_commits_stalled 0")
}

func TestStatusNamesAMemberThatAnswersButGainsNothing(t *testing.T) {
	t.Parallel()
	c, _ := startObserved(t)
	leader, followers := c.Leader(), c.Followers()
	stuck, sound := followers[0], followers[1]
	mend := stuck.SlowSyncs(hang)
	leader.Dial().PushEach("q", 0, 5)

	for _, node := range []*tc.Node{leader, sound} {
		awaitVerdict(node, status.Degraded, stuck, status.Stuck)
		node.AwaitMetrics(`raftlist_member_stuck\{member="` + stuck.ID + `"\} 1`)
	}
	mend()
	awaitVerdict(leader, status.OK, stuck, status.Healthy)
}

func TestStatusNamesTheDirectionInWhichALinkFails(t *testing.T) {
	t.Parallel()
	for name, direction := range map[string]func(odd, other *tc.Node) (from, to *tc.Node){
		"nobody reaches one node": func(odd, other *tc.Node) (from, to *tc.Node) { return other, odd },
		"one node reaches nobody": func(odd, other *tc.Node) (from, to *tc.Node) { return odd, other },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c, network := startObserved(t)
			followers := c.Followers()
			odd, others := followers[0], []*tc.Node{c.Leader(), followers[1]}
			var failed []status.Link
			for _, other := range others {
				from, to := direction(odd, other)
				network.Refuse(from, to)
				failed = append(failed, status.Link{From: from.ID, To: to.ID})
			}

			for _, node := range c.Nodes {
				node.AwaitReport(func(r status.Report) error {
					missing := slices.ContainsFunc(failed, func(l status.Link) bool { return !slices.Contains(r.FailedLinks, l) })
					if r.Verdict == status.OK || missing || len(r.FailedLinks) != len(failed) {
						return fmt.Errorf("want the failed links %v and no others", failed)
					}
					return nil
				})
			}
			link := failed[0]
			tc.AwaitStatus(t, others[0], fmt.Sprintf("Problem: %s cannot reach %s .*although %[2]s reaches %[1]s", link.From, link.To))
			others[0].AwaitMetrics(
				fmt.Sprintf(`raftlist_link_failed\{from="%s",to="%s"\} 1`, link.From, link.To),
				fmt.Sprintf(`raftlist_link_failed\{from="%s",to="%s"\} 0`, link.To, link.From))

			network.Heal()
			awaitVerdict(others[0], status.OK, odd, status.Healthy)
		})
	}
}
