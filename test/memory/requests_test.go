package memory

import (
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// pushAtOnce has clients send the same push together, and returns how many
// were taken. The others must get -OOM.
func pushAtOnce(t *testing.T, c *tc.Cluster, clients int, push ...string) int {
	var taken atomic.Int64
	together(c, clients, func(_ int, node *tc.Node) {
		if reply := ask(t, node, push...); reply[0] == ':' {
			taken.Add(1)
		} else if !isOOM(reply) {
			t.Errorf("a push through %s got %.200q", node.ID, reply)
		}
	})
	t.Logf("%d of %d pushes were taken", taken.Load(), clients)
	return int(taken.Load())
}

func TestTwelveClientsPushElementsOf30MiBAtOnce(t *testing.T) {
	c := startCluster(t)
	element := strings.Repeat("e", 30*mib)
	taken := pushAtOnce(t, c, 12, "RPUSH", "q", element)
	if taken == 0 {
		t.Error("an empty cluster took none of them")
	}
	expectWell(t, c)
	for i := range taken {
		if got := ask(t, c.Nodes[i%3], "LPOP", "q"); got != tc.Bulk(element) {
			t.Fatalf("pop %d got %.200q", i, got)
		}
	}
	c.Leader().Dial().ExpectReply("LLEN q", tc.Int(0))
}

func TestLargeRequestsMeetAFullCluster(t *testing.T) {
	onlyIfLong(t)
	c := startCluster(t)
	jobs := fill(t, c, 1000)
	for _, size := range []int{31 * mib, 12 * mib, 4 * mib, mib / 4} {
		// It changes nothing, so only the budget can refuse it.
		pushAtOnce(t, c, min(300, 400*mib/size), "LREM", "none", "0", strings.Repeat("e", size))
	}
	for _, arguments := range []int{5_000_000, 500_000, 100_000} {
		pushAtOnce(t, c, 12, slices.Concat([]string{"LPUSHX", "none"}, make([]string, arguments))...)
	}
	c.Leader().Dial().ExpectReply("LLEN full", tc.Int(jobs))
	expectWell(t, c)
}

func TestClientsThatStallHoldNeitherTheMemoryNorOthersUp(t *testing.T) {
	onlyIfLong(t)
	c := startCluster(t)
	fill(t, c, 1000)
	node, body := c.Leader(), strings.Repeat("e", 2*mib)
	request := "*4\r\n$4\r\nLREM\r\n$4\r\nnone\r\n$1\r\n0\r\n$" + strconv.Itoa(len(body)) + "\r\n" + body
	openings := []string{
		request, // Its end never comes.
		"MULTI\r\n" + strings.Repeat(request+"\r\n", 4),
		"BLPOP none 0\r\n" + strings.Repeat("PING\r\n", mib),
	}
	clients := make([]*tc.Client, 90)
	for i := range clients {
		clients[i] = node.Dial()
	}
	together(c, len(clients), func(i int, _ *tc.Node) {
		_ = clients[i].TryWrite(openings[i%len(openings)]) // The node may close it.
		if reply := ask(t, node, "LPOP", "full"); reply[0] != '$' {
			t.Errorf("a small command got %.200q", reply)
		}
	})
	tc.Eventually(t, func() error { return unless(ask(t, node, "LREM", "none", "0", body+body), tc.Int(0)) })
	expectWell(t, c)
}

func TestAsManyConnectionsAsANodeTakes(t *testing.T) {
	onlyIfLong(t)
	c := startCluster(t)
	fill(t, c, 1000)
	node := c.Leader()
	first := node.Dial()
	pipeline := strings.Repeat("LINDEX full 0\r\n", 200) + "BLPOP none 0\r\n" + strings.Repeat("PING\r\n", 200)
	var served []*tc.Client
	for {
		client := node.Dial()
		if reply, _ := client.TryDo("PING"); reply != "+PONG\r\n" {
			break
		}
		served = append(served, client)
	}
	t.Logf("the node took %d clients", len(served))
	together(c, len(served), func(i int, _ *tc.Node) { _ = served[i].TryWrite(pipeline) })
	first.AwaitReply("DEL none", tc.Int(0))
	tc.Eventually(t, func() error {
		// Those that hold unread replies may be closed. This test has three more of its own.
		info := first.Do("INFO", "clients")
		if blocked := infoNumber(info, "blocked_clients"); blocked < len(served)/2 || infoNumber(info, "connected_clients") > blocked+3 {
			return unless(info, "every client blocked")
		}
		return nil
	})
	for _, client := range served {
		client.Close()
	}
	first.AwaitReply("CLIENT LIST TYPE pubsub", tc.Bulk(""))
	tc.Eventually(t, func() error { return unless(ask(t, node, "PING"), "+PONG\r\n") })
	expectWell(t, c)
}
