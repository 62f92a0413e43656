package limits

import (
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestClientsAtTheirLimitsLeaveOthersServed(t *testing.T) {
	t.Parallel()
	node := tc.Start(t, 1, "--max-transaction=1kb", "--max-blocked-input=1kb", "--max-pending-replies=1kb").Nodes[0]
	other, value := node.Dial(), strings.Repeat("v", 1<<20)
	expectError := func(got, want string) {
		t.Helper()
		if !strings.HasPrefix(got, "-") || !strings.Contains(got, want) {
			t.Fatalf("got %.200q, want an error with %q", got, want)
		}
	}

	const reads = 32 // Together far more than the sockets buffer.
	slow := node.Dial()
	other.ExpectReply("SET k "+value, tc.OK)
	slow.Write(strings.Repeat("GET k\r\n", reads) + "RPUSH q late\r\n")
	slow.Expect(tc.Bulk(value))

	greedy := node.Dial()
	greedy.ExpectReply("MULTI", tc.OK)
	expectError(greedy.Do("RPUSH", "q", value[:2000]), "--max-transaction")
	expectError(greedy.Do("EXEC"), "EXECABORT")

	greedy.Send("BLPOP", "q", "0")
	node.WaitForInfo("blocked_clients", "1")
	expectError(greedy.Do("RPUSH", "q", value[:2000]), "too much input")

	other.ExpectReply("RPUSH q a", tc.Int(1))
	for range reads - 1 {
		slow.Expect(tc.Bulk(value))
	}
	slow.Expect(tc.Int(2))
}

func TestClientsLeaveDescriptorsForTheNode(t *testing.T) {
	t.Parallel()
	c := tc.New(t, 1)
	node := c.Nodes[0]
	node.Command = []string{"sh", "-c", `ulimit -n 150 && exec "$@"`, "sh", tc.Binary(t)}
	c.StartAll()
	c.Leader()
	node.WaitForOutput("limit on open files")
	first := node.Dial()
	for range 200 {
		node.Dial()
	}
	node.Dial().Expect("-ERR max number of clients reached\r\n")
	first.ExpectReply("RPUSH q a", tc.Int(1))
	first.ExpectReply("RAFT SNAPSHOT", tc.OK)
}
