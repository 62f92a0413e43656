package upgrade

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// version2 has a write of each family and option that version 2 adds, with its
// reply when they run in order on a cluster that has none of the keys.
var version2 = []struct{ command, reply string }{
	{"HSET hash field value", tc.Int(1)},
	{"SADD set member", tc.Int(1)},
	{"ZADD zset 1.5 member", tc.Int(1)},
	{"BZPOPMIN zset 1", tc.Array("zset", "member", "1.5")},
	{"XADD stream 1-1 field value", tc.Bulk("1-1")},
	{"BITFIELD bits SET u8 0 7", "*1\r\n" + tc.Int(0)},
	{"LMOVEM nothing list LEFT RIGHT", tc.NullArray},
	{"SORT nothing STORE sorted", tc.Int(0)},
	{"PUBLISH channel message", tc.Int(0)},
	{"EVAL return(redis.call('INCR',KEYS[1])) 1 scripted", tc.Int(1)},
	{"SCRIPT FLUSH", tc.OK},
	{"Q.PUSH jobs job DELAY 3600000 NAME reminder", tc.Int(1)},
	{"Q.CANCEL jobs NAME reminder", tc.Int(1)},
	{"Q.RESERVE 1 jobs LEASE 1000 WORKER worker", tc.Array()},
	{"Q.RESERVE 1 jobs LEASE 1000 FAIR", tc.Array()},
	{"Q.NACK jobs 1 REASON why", tc.Int(0)},
	{"Q.RELEASE jobs 1", tc.Int(0)},
}

// expectVersion2 runs each of version2, through the nodes in turn.
func expectVersion2(t *testing.T, c *tc.Cluster) {
	t.Helper()
	for i, sample := range version2 {
		c.Nodes[i%len(c.Nodes)].Dial().ExpectReply(sample.command, sample.reply)
	}
	c.WaitForEqualDigests()
}

// expectRefusals checks that a node of the current build refuses each of version2 for the given reason.
func expectRefusals(t *testing.T, node *tc.Node, reason string) {
	t.Helper()
	client := node.Dial()
	for _, sample := range version2 {
		expectRefused(t, client, sample.command, reason)
	}
}

func expectRefused(t *testing.T, client *tc.Client, command, reason string) {
	t.Helper()
	reply := client.Do(strings.Fields(command)...)
	if !strings.HasPrefix(reply, "-UPGRADE ") || !strings.Contains(reply, "needs version 2") || !strings.Contains(reply, reason) {
		t.Errorf("%s: got %q, want -UPGRADE and %q", command, reply, reason)
	}
}

// A transaction may be refused as a whole, or its only command as it runs.
var refusal = regexp.MustCompile(`^(\*1\r\n)?-(ERR|EXECABORT|UPGRADE) `)

func expectError(t *testing.T, client *tc.Client, command string) {
	t.Helper()
	if reply := client.Do(strings.Fields(command)...); !refusal.MatchString(reply) {
		t.Fatalf("%s: got %q, want a refusal", command, reply)
	}
}

func TestVersion2IsRefusedOnEveryPathWhicheverBuildLeads(t *testing.T) {
	t.Parallel()
	c := start(t, release, current, current)
	const reason = "n1 runs an older build"
	for _, leader := range c.Nodes[:2] {
		lead(c, leader)
		for _, node := range c.Nodes[1:] {
			expectRefusals(t, node, reason)
			client := node.Dial()
			expectRefused(t, client, "SUBSCRIBE channel", reason)
			for _, sample := range version2 {
				expectError(t, client, "ONCE id 60000 "+sample.command)
				do(t, client, "MULTI", "SET beside x")
				expectRefused(t, client, sample.command, reason)
				client.ExpectReply("EXEC", "-EXECABORT Transaction discarded because of previous errors.\r\n")
			}
		}

		// The release passes on what it does not look into, and the others must run that as it does.
		client := c.Nodes[0].Dial()
		for i, sample := range version2 {
			once := "ONCE " + leader.ID + strconv.Itoa(i) + " 60000 " + sample.command
			for _, command := range []string{sample.command, once} {
				expectError(t, client, command)
				do(t, client, "MULTI")
				client.Do(strings.Fields(command)...)
				expectError(t, client, "EXEC")
			}
		}
		client.ExpectReply("DBSIZE", tc.Int(0))
		c.WaitForEqualDigests()
	}

	restart(c.Nodes[0], current)
	expectRaise(t, c)
	expectVersion2(t, c)
}

// This finds the commands by itself, so that none can be left out of version2 and be forgotten.
func TestEveryCommandOnDataThatTheReleaseLacksIsRefused(t *testing.T) {
	t.Parallel()
	c := start(t, release, current)
	lead(c, c.Nodes[0])
	released, client := tc.BulkStrings(c.Nodes[0].Dial().Do("COMMAND", "LIST")), c.Nodes[1].Dial()
	refused := 0
	for _, command := range tc.Elements(client.Do("COMMAND")) {
		fields := tc.Elements(command)
		name, flags := tc.Payload(fields[0]), tc.Elements(fields[2])
		if slices.Contains(released, name) || !slices.Contains(flags, "+write\r\n") && !slices.Contains(flags, "+readonly\r\n") {
			continue
		}
		arity, err := strconv.Atoi(strings.Trim(fields[1], ":-\r\n"))
		tc.Must(t, err)
		expectRefused(t, client, name+strings.Repeat(" 1", arity-1), "n1 runs an older build")
		refused++
	}
	if refused == 0 {
		t.Error("COMMAND shows nothing that the release lacks")
	}
	c.WaitForEqualDigests()
}
