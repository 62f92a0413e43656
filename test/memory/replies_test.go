package memory

import (
	"fmt"
	"strings"
	"sync/atomic"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func unless(got, want string) error {
	if got != want {
		return fmt.Errorf("got %.200q, want %.200q", got, want)
	}
	return nil
}

func TestLargeRepliesToManyClients(t *testing.T) {
	onlyIfLong(t)
	c := startCluster(t)
	job := strings.Repeat("j", 8*mib)
	fill(t, c, len(job))
	for _, command := range []string{"LINDEX full 0", "LMOVE full full LEFT RIGHT"} {
		var served atomic.Int64
		together(c, 30, func(_ int, node *tc.Node) {
			if reply := ask(t, node, strings.Fields(command)...); reply == tc.Bulk(job) {
				served.Add(1)
			} else if !isOOM(reply) {
				t.Errorf("%s got %.200q", command, reply)
			}
		})
		if t.Logf("%s: %d were served", command, served.Load()); served.Load() == 0 {
			t.Errorf("%s: nobody was served", command)
		}
	}
	expectWell(t, c)
}

func TestRepliesThatCannotFitAreRefused(t *testing.T) {
	onlyIfLong(t)
	c := startCluster(t)
	jobs := fill(t, c, 100)
	together(c, 6, func(_ int, node *tc.Node) {
		if reply := ask(t, node, "LRANGE", "full", "0", "-1"); !isOOM(reply) {
			t.Errorf("LRANGE got %.200q", reply)
		}
	})
	together(c, 12, func(_ int, node *tc.Node) {
		if reply := ask(t, node, "LRANGE", "full", "0", "200000"); reply[0] != '*' && !isOOM(reply) {
			t.Errorf("a shorter LRANGE got %.200q", reply)
		}
	})
	c.Leader().Dial().ExpectReply("LLEN full", tc.Int(jobs))
	expectWell(t, c)
}

func TestClientsThatNeverRead(t *testing.T) {
	onlyIfLong(t)
	for name, request := range map[string]string{
		"reads":        "LINDEX full 0\r\n",
		"writes":       "LMOVE full full LEFT RIGHT\r\n",
		"transactions": "MULTI\r\nDEL none\r\n" + strings.Repeat("LINDEX full 0\r\n", 100) + "EXEC\r\n",
		"local":        "COMMAND DOCS" + strings.Repeat(" client", 500) + "\r\n",
	} {
		t.Run(name, func(t *testing.T) {
			c := startCluster(t)
			jobs := fill(t, c, 2*mib)
			var clients []*tc.Client
			for i := range 150 {
				clients = append(clients, c.Nodes[i%3].Dial())
				clients[i].Write(strings.Repeat(request, 20))
			}
			for range 20 {
				for _, node := range c.Nodes {
					node.Dial().ExpectReply("LLEN full", tc.Int(jobs))
				}
			}
			expectWell(t, c)
		})
	}
}
