package disk

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// A clockCase begins under one leader, on a node that survives it. The function
// it returns runs under the next leader, whose clock is ahead by jump, or behind
// if that is negative. The key is the case's own.
type clockCase func(t *testing.T, node *tc.Node, key string) (finish func(jump time.Duration))

var clockCases = []clockCase{
	longTimeoutOutlastsTheJump, shortTimeoutEndsButNotEarly, writesAndReadsGoOn, expiredKeyStaysGone, deadlineFollowsTheLeader,
	leaseFollowsTheLeader,
}

func longTimeoutOutlastsTheJump(_ *testing.T, node *tc.Node, key string) func(time.Duration) {
	client := node.Dial()
	client.Send("BLPOP", key, "3600")
	node.WaitForInfo("blocked_clients", "1")
	return func(time.Duration) {
		expect(node, tc.Int(1), "RPUSH", key, "a")
		client.Expect(tc.Array(key, "a"))
	}
}

func shortTimeoutEndsButNotEarly(t *testing.T, node *tc.Node, key string) func(time.Duration) {
	client, sent := node.Dial(), time.Now()
	client.Send("BLPOP", key, "1")
	return func(time.Duration) {
		client.Expect(tc.NullArray)
		if waited := time.Since(sent); waited < time.Second {
			t.Errorf("a timeout of 1s ended after %v", waited)
		}
	}
}

func writesAndReadsGoOn(_ *testing.T, node *tc.Node, key string) func(time.Duration) {
	expect(node, tc.Int(2), "RPUSH", key, "a", "b")
	return func(time.Duration) {
		expect(node, tc.Bulk("a"), "LPOP", key)
		expect(node, tc.Int(2), "RPUSH", key, "c")
		expect(node, tc.Array("b", "c"), "LRANGE", key, "0", "-1")
	}
}

func expiredKeyStaysGone(t *testing.T, node *tc.Node, key string) func(time.Duration) {
	client := node.Dial()
	expect(node, tc.OK, "SET", key, "a", "PX", "1")
	tc.Eventually(t, func() error {
		if reply := client.Do("GET", key); reply != tc.Null {
			return fmt.Errorf("GET still gives %q", reply)
		}
		return nil
	})
	return func(time.Duration) { expect(node, tc.Null, "GET", key) }
}

func deadlineFollowsTheLeader(_ *testing.T, node *tc.Node, key string) func(time.Duration) {
	expect(node, tc.OK, "SET", key, "a", "EX", "3600")
	return func(jump time.Duration) {
		if jump > time.Hour {
			expect(node, tc.Null, "GET", key)
		} else {
			expect(node, tc.Bulk("a"), "GET", key)
		}
	}
}

// A lease that has lapsed stays so under a slower clock, and a faster one ends a
// live lease early. Neither loses the job.
func leaseFollowsTheLeader(t *testing.T, node *tc.Node, key string) func(time.Duration) {
	client := node.Dial()
	reserve := func(leaseMs string) (receipt string) {
		reply := strings.Fields(client.Do("Q.RESERVE", "1", key, "LEASE", leaseMs, "BLOCK", "0"))
		if len(reply) != 9 {
			t.Fatalf("got %q, want one job", reply)
		}
		return reply[5]
	}
	expect(node, tc.Int(1), "RPUSH", key, "a")
	lapsed, live := reserve("1"), reserve("3600000")
	return func(jump time.Duration) {
		expect(node, tc.Int(0), "Q.ACK", key, lapsed)
		if jump > time.Hour {
			expect(node, tc.Int(0), "Q.ACK", key, live)
			live = reserve("3600000")
		}
		expect(node, tc.Int(1), "Q.ACK", key, live)
		expect(node, tc.Int(0), "EXISTS", key)
	}
}

func TestTimeoutsDeadlinesAndLeasesHoldAcrossSkewedClocks(t *testing.T) {
	t.Parallel()
	c := tc.New(t, 3)
	binary, skews := buildWithSkewedClock(t), map[*tc.Node]time.Duration{}
	for i, node := range c.Nodes {
		skews[node] = time.Duration(2*i-1) * 5 * time.Hour
		node.Command = []string{"env", "CLOCK_SKEW=" + skews[node].String(), binary}
	}
	c.StartAll()

	// Leadership cannot keep moving to later clocks, or to earlier ones, so
	// three failovers are enough for both.
	var forwards, backwards bool
	for round := 0; !forwards || !backwards; round++ {
		old, survivor := c.Leader(), c.Followers()[0]
		expectClock(old, skews[old])
		var finishers []func(time.Duration)
		for i, begin := range clockCases {
			finishers = append(finishers, begin(t, survivor, fmt.Sprintf("case%d:round%d", i, round)))
		}
		// One snapshot has stamps from before the jump, with a log after it.
		expect(old, tc.Int(round+1), "RPUSH", "rounds", "x")
		expect(old, tc.OK, "RAFT", "SNAPSHOT")
		old.Kill()

		next := c.Leader()
		expectClock(next, skews[next])
		jump := skews[next] - skews[old]
		t.Logf("the leader's clock jumps by %v", jump)
		forwards, backwards = forwards || jump > 0, backwards || jump < 0
		for _, finish := range finishers {
			finish(jump)
		}
		old.Start()
		c.WaitForEqualDigests()
	}
}

// expectClock proves that the skew reaches the state machine. Like Redis, that
// refuses a timeout whose end in milliseconds would overflow, so the limit
// gives the leader's clock away.
func expectClock(leader *tc.Node, skew time.Duration) {
	overflowingAfter := func(d time.Duration) string {
		return strconv.FormatInt((math.MaxInt64-time.Now().Add(d).UnixMilli())/1000, 10)
	}
	expect(leader, tc.Int(1), "RPUSH", "probe", "x")
	expect(leader, "-ERR timeout is out of range\r\n", "BLPOP", "probe", overflowingAfter(skew-time.Hour))
	expect(leader, tc.Array("probe", "x"), "BLPOP", "probe", overflowingAfter(skew+time.Hour))
}

func buildWithSkewedClock(t *testing.T) string {
	t.Helper()
	source, err := filepath.Abs("testdata/skewed_clock.go")
	must(t, err)
	target, err := filepath.Abs("../../cmd/raftlist/skewed_clock.go")
	must(t, err)
	overlay, err := json.Marshal(map[string]map[string]string{"Replace": {target: source}})
	must(t, err)
	path := filepath.Join(t.TempDir(), "overlay.json")
	must(t, os.WriteFile(path, overlay, 0o600))
	return tc.Build(t, "-overlay", path)
}
