package monitoring

import (
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestWorkLeavesNothingInTheLog(t *testing.T) {
	t.Parallel()
	node, s := startWatched(t)
	node.WaitForOutput("a leader was elected")
	node.WaitForOutput("formed a cluster")
	node.WaitForOutput("accepting clients")
	before := node.Output()

	client := node.Dial()
	for _, command := range []string{"RPUSH q a", "BLPOP q 0", "BLPOP q 0.001", "NONSENSE", "RAFT SNAPSHOT"} {
		client.Do(strings.Fields(command)...)
	}
	client.Close()
	s.await("/nowhere", http.StatusNotFound)
	s.awaitSamples(map[string]float64{"raftlist_clients_connected": 0})
	if added := strings.TrimPrefix(node.Output(), before); added != "" {
		t.Errorf("the node logged:\n%s", added)
	}
}

func TestADeadPeerIsLoggedOnceHoweverOftenItIsTried(t *testing.T) {
	t.Parallel()
	c := tc.Start(t, 3)
	leader, dead := c.Leader(), c.Followers()[0]
	if reply := dead.Dial().Do("RPUSH", "q", "a"); reply != tc.Int(1) {
		t.Fatalf("RPUSH answered %q", reply)
	}
	c.WaitForEqualDigests()
	before := leader.Output()
	dead.Kill()

	// What takes over the dead node's port hangs up, and counts the attempts.
	listener, err := net.Listen("tcp", dead.PeerAddr)
	if err != nil {
		t.Fatal(err)
	}
	var attempts atomic.Int64
	var accepting sync.WaitGroup
	defer accepting.Wait()
	defer listener.Close()
	accepting.Go(func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			attempts.Add(1)
			conn.Close()
		}
	})
	tc.Eventually(t, func() error {
		if n := attempts.Load(); n < 12 {
			return fmt.Errorf("the dead node was tried %d times", n)
		}
		return nil
	})
	leader.WaitForOutput("cannot reach a member: member=" + dead.ID)
	if added := strings.TrimPrefix(leader.Output(), before); strings.Count(added, dead.PeerAddr+" ") != 1 || strings.Count(added, "\n") > 4 {
		t.Errorf("after %d attempts, the leader has logged:\n%s", attempts.Load(), added)
	}
}

func TestUsersBytesCannotForgeARecord(t *testing.T) {
	t.Parallel()
	const forgery = "\n2030-01-01T00:00:00.000Z [ERROR] forged\x1b[2J\r\n{\"@level\":\"error\"}\n"
	textRecord := regexp.MustCompile(`^\S+ \[[A-Z]+\] +n1(\.raft)?: [[:print:]]+\n$`)
	for format, valid := range map[string]func(string) bool{
		"text": textRecord.MatchString,
		"json": func(line string) bool {
			var record struct {
				Module string `json:"@module"`
				Client string `json:"client"`
			}
			return json.Unmarshal([]byte(line), &record) == nil && strings.HasPrefix(record.Module, "n1")
		},
	} {
		t.Run(format, func(t *testing.T) {
			t.Parallel()
			node := tc.New(t, 1, "--log-level=debug", "--log-format="+format).Nodes[0]
			node.Dir += forgery
			node.Start()
			node.Dial().Write("*1\r\n\x1b" + forgery)
			node.WaitForOutput("closing a client")
			node.WaitForOutput("accepting clients.*forged|forged.*accepting clients")
			node.Stop()
			for line := range strings.Lines(node.Output()) {
				if !valid(line) {
					t.Errorf("not a record of this node: %q", line)
				}
			}
		})
	}
}
