package commands

import (
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func expectExec(t *testing.T, client *tc.Client, command, want string) {
	t.Helper()
	client.ExpectReply("MULTI", tc.OK)
	client.ExpectReply(command, "+QUEUED\r\n")
	client.ExpectReply("EXEC", want)
}

func TestAWatchThroughAFollowerOutlastsTheLeader(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3)
	leader, followers := c.Leader(), c.Followers()
	writer := followers[1].Dial()
	writer.ExpectReply("MSET kept 1 before 1 after 1", tc.OK)
	watchers := make(map[string]*tc.Client)
	for _, key := range []string{"kept", "absent", "before", "after", "fleeting"} {
		watchers[key] = followers[0].Dial()
		watchers[key].ExpectReply("WATCH "+key, tc.OK)
	}
	leader.Dial().ExpectReply("SET before 1", tc.OK)
	writer.ExpectReply("SET fleeting 1", tc.OK)
	writer.ExpectReply("DEL fleeting", tc.Int(1))
	leader.Kill()
	writer.ExpectReply("SET after 2", tc.OK)

	for _, key := range []string{"before", "after", "fleeting"} {
		expectExec(t, watchers[key], "INCR ran", tc.NullArray)
	}
	expectExec(t, watchers["kept"], "INCR ran", "*1\r\n:1\r\n")
	expectExec(t, watchers["absent"], "INCR ran", "*1\r\n:2\r\n")
}

func TestNoReaderSeesHalfATransaction(t *testing.T) {
	t.Parallel()
	const rounds, depth = 20, 20
	c := tc.Start(t, 3)
	var writers, readers []*tc.Client
	for _, node := range c.Nodes {
		writers, readers = append(writers, node.Dial()), append(readers, node.Dial())
	}
	for range rounds {
		for i := range c.Nodes {
			writers[i].Write(strings.Repeat("MULTI\r\nINCR a\r\nINCR b\r\nEXEC\r\n", depth))
		}
		for range depth {
			for i := range c.Nodes {
				readers[i].Send("MGET", "a", "b")
			}
			for i := range c.Nodes {
				if pair := strings.TrimPrefix(readers[i].Read(), "*2\r\n"); pair[:len(pair)/2] != pair[len(pair)/2:] {
					t.Fatalf("a reader saw %q", pair)
				}
				for range 4 {
					writers[i].Read()
				}
			}
		}
	}
	readers[0].ExpectReply("MGET a b", tc.Array("1200", "1200"))
}
