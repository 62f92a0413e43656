// Package upgrade moves clusters between the real binary of the first release
// and the build of the working tree, as docs/operations.md tells an operator to.
package upgrade

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestMain(m *testing.M) { tc.Main(m) }

// A build says how a node is started.
type build string

const (
	release build = "the release"
	current build = "the current build"
	held    build = "the current build with --hold-version"
)

const holdFlag = "--hold-version"

// use has the node's later starts run b.
func use(node *tc.Node, b build) {
	node.Flags = slices.DeleteFunc(node.Flags, func(flag string) bool { return flag == holdFlag })
	if b == release {
		node.UseRelease()
		return
	}
	node.UseCurrent()
	if b == held {
		node.Flags = append(node.Flags, holdFlag)
	}
}

// start founds a cluster with one node for each of the builds.
func start(t *testing.T, builds ...build) *tc.Cluster {
	t.Helper()
	// So few entries make a node that has been away need a snapshot.
	c := tc.New(t, len(builds), "--retain-entries=4")
	for i, node := range c.Nodes {
		use(node, builds[i])
		node.ServeMetrics()
	}
	c.StartAll()
	c.AwaitSessions()
	return c
}

// restart stops the node, and starts it as b.
func restart(node *tc.Node, b build) {
	node.Stop()
	use(node, b)
	node.Start()
}

func lead(c *tc.Cluster, node *tc.Node) {
	c.Leader()
	node.Dial().AwaitReply("RAFT TRANSFER "+node.ID, tc.Bulk(node.ID))
	c.Leader()
}

// raiseLimit is how soon after the last member's upgrade the version rises.
const raiseLimit = 2 * time.Second

func expectRaise(t *testing.T, c *tc.Cluster) {
	t.Helper()
	tc.Within(t, raiseLimit, func() error {
		for _, node := range c.Reachable() {
			if version := node.Info()["raft_active_version"]; version != "2" {
				return fmt.Errorf("%s is at version %q", node.ID, version)
			}
		}
		return nil
	})
}

// expectNoRaise watches a node of the current build for as long as a raise may take.
func expectNoRaise(t *testing.T, node *tc.Node) {
	t.Helper()
	began := time.Now()
	tc.Eventually(t, func() error {
		if version := node.Info()["raft_active_version"]; version != "1" {
			t.Fatalf("%s is at version %q", node.ID, version)
		}
		if time.Since(began) < raiseLimit {
			return fmt.Errorf("%s may yet raise its version", node.ID)
		}
		return nil
	})
}

// do sends commands that must succeed, each written as words, and returns the last reply.
func do(t *testing.T, client *tc.Client, commands ...string) (reply string) {
	t.Helper()
	for _, command := range commands {
		if reply = client.Do(strings.Fields(command)...); reply[0] == '-' {
			t.Fatalf("%s: %s", command, reply)
		}
	}
	return reply
}

// useVersion1 leaves every kind of state that version 1 has under keys that begin
// with prefix. On the way, jobs lapse and fall due, and a key expires.
func useVersion1(t *testing.T, node *tc.Node, prefix string) {
	t.Helper()
	const hour = "3600000"
	client := node.Dial()
	defer client.Close()
	for _, command := range []string{
		"SET @string v PX " + hour, "SET @expired v PX 1", "ONCE @id " + hour + " INCR @counter",
		"MULTI", "RPUSH @list a b c", "LPOP @list", "EXEC",
		"Q.PUSH @queue delayed DELAY " + hour, "RPUSH @queue held", "Q.RESERVE 1 @queue LEASE " + hour,
		// More jobs lapse at once than version 1 releases in one step.
		"RPUSH @lapsing " + strings.Join(tc.Numbered(0, 300), " "), "Q.RESERVE 1 @lapsing LEASE 1 COUNT 300 MAXTRIES 2 DEADLETTER @dead",
		"BLPOP @lapsing 0", "Q.RESERVE 1 @lapsing LEASE 1 COUNT 5 MAXTRIES 2 DEADLETTER @dead", "BLPOP @dead 0",
		"Q.PUSH @due job DELAY 1", "BLMOVE @due @moved LEFT RIGHT 0",
	} {
		do(t, client, strings.ReplaceAll(command, "@", prefix+":"))
	}
}

// expectVersion1State checks what useVersion1 has left.
func expectVersion1State(node *tc.Node, prefix string) {
	client := node.Dial()
	defer client.Close()
	for command, want := range map[string]string{
		"GET @string":                 tc.Bulk("v"),
		"EXISTS @expired":             tc.Int(0),
		"ONCE @id 1000 INCR @counter": tc.Int(1),
		"LRANGE @list 0 -1":           tc.Array("b", "c"),
		"Q.INFO @queue":               tc.QueueInfo(0, 1, 1),
		"LRANGE @moved 0 -1":          tc.Array("job"),
	} {
		client.ExpectReply(strings.ReplaceAll(command, "@", prefix+":"), want)
	}
}
