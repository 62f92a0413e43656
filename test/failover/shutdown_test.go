package failover

import (
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestSIGTERMHandsOverAndLeavesNoWriteInDoubt(t *testing.T) {
	t.Parallel()
	// With this timeout a handover has all the time that a shutdown allows.
	c := tc.Start(t, 3, "--election-timeout=4s")
	for _, leads := range []bool{false, true} {
		c.AwaitSessions()
		node := c.Followers()[0]
		if leads {
			node = c.Leader()
		}
		writers := tc.StartWriters(t, node)
		node.Stop()
		for _, w := range writers {
			if odd, err := w.Wait(); odd != "" && !strings.HasPrefix(odd, "-LOADING ") {
				t.Errorf("a writer was left in doubt: %v", err)
			}
		}
		// Whatever was refused or left unanswered did not run.
		tc.ExpectAcknowledged(t, c, writers)

		_, farewell, _ := strings.Cut(node.Output(), ": stopping\n")
		if leads && !strings.Contains(farewell, "a leader was elected") {
			t.Errorf("the leader left without a successor:\n%s", farewell)
		}
		if !strings.Contains(farewell, ": stopped\n") {
			t.Errorf("%s did not finish stopping:\n%s", node.ID, farewell)
		}
		node.Start()
		node.Dial().ExpectReply("FLUSHALL", tc.OK)
	}
}

func TestSIGTERMWithoutAMajorityStillAnswersAndExits(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3, "--request-timeout=2s")
	leader := c.Leader()
	waiter := leader.BlockFor("q", 0)
	for _, node := range c.Followers() {
		node.Kill()
	}
	leader.Stop()
	waiter.ExpectLastError("UNKNOWN")
}
