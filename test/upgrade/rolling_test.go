package upgrade

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// A rollout restarts one node at a time while clients write through the others.
type rollout struct {
	*tc.Cluster
	t       *testing.T
	steps   []string          // the prefix of each step's keys
	written map[string]string // the length of each list that a writer has filled
}

func startRollout(t *testing.T) *rollout {
	return &rollout{Cluster: start(t, release, release, release), t: t, written: map[string]string{}}
}

// move restarts a node as b, and has it and then another node lead. No writer
// may meet an error, and all builds must arrive at the same state. Every node
// ends with a snapshot and some log after it, which the next build must read.
func (r *rollout) move(index int, b build, restarted ...func()) {
	r.t.Helper()
	node, step := r.Nodes[index], fmt.Sprint("step", len(r.steps))
	r.t.Logf("%s: %s moves to %s", step, node.ID, b)
	others := slices.Delete(slices.Clone(r.Nodes), index, index+1)
	writers := tc.StartWriters(r.t, others...)
	restart(node, b)
	for _, check := range restarted {
		check()
	}
	for _, leader := range []*tc.Node{node, r.Nodes[(index+1)%len(r.Nodes)]} {
		lead(r.Cluster, leader)
		tc.AwaitProgress(r.t, writers)
		prefix := step + leader.ID
		useVersion1(r.t, node, prefix)
		r.steps = append(r.steps, prefix)
	}
	tc.FinishWriters(r.t, r.Cluster, writers)

	for _, each := range r.Nodes {
		each.Dial().ExpectReply("RAFT SNAPSHOT", tc.OK)
	}
	client := node.Dial()
	for _, key := range client.ScanAll("0", "MATCH", "n?:?") {
		r.written[step+key] = do(r.t, client, "RENAME "+key+" "+step+key, "LLEN "+step+key)
	}
}

func (r *rollout) expectEverything() {
	r.t.Helper()
	for _, prefix := range r.steps {
		expectVersion1State(r.Nodes[0], prefix)
	}
	client := r.Nodes[0].Dial()
	for key, length := range r.written {
		client.ExpectReply("LLEN "+key, length)
	}
	r.WaitForEqualDigests()
}

func TestAClusterGoesForwardBackAndForwardUnderWrites(t *testing.T) {
	t.Parallel()
	r := startRollout(t)
	r.move(0, current)
	r.move(1, current)
	r.move(0, release)
	r.move(1, release)
	r.expectEverything()

	r.move(2, current)
	r.move(1, current)
	r.move(0, current, func() { expectRaise(t, r.Cluster) })
	r.expectEverything()
	expectVersion2(t, r.Cluster)
}

func TestOneMemberThatHoldsTheVersionKeepsTheWayBackOpen(t *testing.T) {
	t.Parallel()
	r := startRollout(t)
	holder := r.Nodes[0]
	r.move(0, held)
	r.move(1, current)
	r.move(2, current)
	lead(r.Cluster, r.Nodes[1])
	expectNoRaise(t, r.Nodes[1])
	tc.AwaitStatus(t, r.Nodes[2], "Active version: 1, held back because "+holder.ID+" runs with --hold-version")
	expectRefusals(t, r.Nodes[2], holder.ID+" runs with --hold-version")

	// The holder may go first, since the release holds the version as well.
	for index := range r.Nodes {
		r.move(index, release)
	}
	r.expectEverything()
}

func TestTheVersionRisesWhenTheHoldIsLifted(t *testing.T) {
	t.Parallel()
	c := start(t, held, current, current)
	useVersion1(t, c.Nodes[0], "before")
	restart(c.Nodes[0], current)
	expectRaise(t, c)
	expectVersion2(t, c)

	// A hold that comes too late does not lower it, even after every node's restart.
	c.KillAll()
	use(c.Nodes[0], held)
	c.StartAll()
	c.AwaitSessions()
	expectRaise(t, c)
	expectVersion1State(c.Nodes[0], "before")
}

func TestAMemberThatIsDownHoldsTheVersionBack(t *testing.T) {
	t.Parallel()
	c := start(t, release, current, current)
	// Its last report was that of the current build, and it may return as any.
	down := c.Nodes[2]
	down.Stop()
	restart(c.Nodes[0], current)
	expectNoRaise(t, c.Leader())
	tc.AwaitStatus(t, c.Nodes[0], "Active version: 1, held back because "+down.ID+" does not answer")
	expectRefusals(t, c.Nodes[0], down.ID+" does not answer")

	use(down, release)
	down.Start()
	c.AwaitSessions()
	restart(down, current)
	expectRaise(t, c)
}

func TestRemovingAMemberThatIsGoneLetsTheVersionRise(t *testing.T) {
	t.Parallel()
	c := start(t, current, current, release)
	c.Nodes[2].Kill()
	c.Leader().Dial().AwaitReply("RAFT REMOVE n3", tc.OK)
	expectRaise(t, c)
}

func TestAWipedNodeIsSentASnapshotByTheOtherBuild(t *testing.T) {
	t.Parallel()
	for name, builds := range map[string][]build{
		"a node of the release":       {current, current, release},
		"a node of the current build": {release, release, current},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := start(t, builds...)
			wiped := c.Nodes[2]
			useVersion1(t, wiped, "before")
			wiped.Stop()
			wiped.Wipe()
			c.CompactLogs(0, 20)
			wiped.Start()
			wiped.WaitForOutput("installed a snapshot")
			c.Leader().WaitForOutput("promoting a member")
			lead(c, wiped)
			expectVersion1State(wiped, "before")
			tc.ExpectEverywhere(t, c, "q", tc.Numbered(0, 20)...)
		})
	}
}

func TestStatusInfoAndMetricsShowEachBuildAndTheActiveVersion(t *testing.T) {
	t.Parallel()
	c := start(t, current, held, release)
	node := c.Nodes[0]
	name := node.Info()["raftlist_version"]
	expectShown := func(active, thirdBuild, thirdVersion string) {
		t.Helper()
		node.WaitForInfo("raft_active_version", active)
		member := "id=n3,build=" + thirdBuild + ",max_version=" + thirdVersion
		tc.Eventually(t, func() error {
			if info := node.Dial().Do("INFO", "raft"); !strings.Contains(info, member) || !strings.Contains(info, "id=n2,build="+name) {
				return fmt.Errorf("INFO does not show each member's build:\n%s", info)
			}
			return nil
		})
		node.AwaitMetrics("raftlist_active_version "+active,
			`\Qraftlist_member_max_version{build="`+name+`",member="n2"} 2\E`,
			`\Qraftlist_member_max_version{build="`+thirdBuild+`",member="n3"} `+thirdVersion+`\E`)
	}
	expectShown("1", "", "1")
	for _, line := range []string{`n2 runs with --hold-version`, `n3 runs an older build`, `\nn2 .* \Q` + name + `\E\n`, `\nn3 .* \(version 1\)\n`} {
		tc.AwaitStatus(t, node, line)
	}
	// The operator's binary may be either, whichever node it asks.
	tc.AwaitStatus(t, c.Nodes[2], `(?s)can lose 1 node(.* ok ){3}`)
	runRelease(t, "status", "--addr", node.Addr)

	restart(c.Nodes[1], current)
	restart(c.Nodes[2], current)
	expectShown("2", name, "2")
	tc.AwaitStatus(t, node, `(?s)Active version: 2\.\n.*\nn3 [^\n]* \Q`+name+`\E\n`)
}
