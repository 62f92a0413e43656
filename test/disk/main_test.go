// Package disk runs the raftlist binary on machines that betray it: the power
// fails, the disk fills up or rots, the clock is wrong.
package disk

import (
	"fmt"
	"os"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestMain(m *testing.M) {
	if dir := os.Getenv(stepsDirVariable); dir != "" {
		takeSteps(dir)
		return
	}
	tc.Main(m)
}

// job is the text of the nth element of the list q, counting from 1. It is
// distinctive enough to be found in a file.
func job(n int) string { return fmt.Sprintf("<job %04d>", n) }

// A producer fills the list q, and remembers how much was acknowledged.
type producer struct {
	t            *testing.T
	acknowledged int
}

// push adds count jobs through node, with one commit for each.
func (p *producer) push(node *tc.Node, count int) {
	p.t.Helper()
	client := node.Dial()
	defer client.Close()
	for range count {
		client.Send("RPUSH", "q", job(p.acknowledged+1))
		client.Expect(tc.Int(p.acknowledged + 1))
		p.acknowledged++
	}
}

// expectAll checks that each running node serves exactly the acknowledged jobs.
func (p *producer) expectAll(c *tc.Cluster) {
	p.t.Helper()
	for _, node := range append(c.Followers(), c.Leader()) {
		expect(node, tc.Array(jobs(p.acknowledged)...), "LRANGE", "q", "0", "-1")
	}
	c.WaitForEqualDigests()
}

func jobs(count int) (all []string) {
	for n := 1; n <= count; n++ {
		all = append(all, job(n))
	}
	return all
}

func expect(node *tc.Node, reply string, command ...string) {
	client := node.Dial()
	defer client.Close()
	client.Send(command...)
	client.Expect(reply)
}

// expectFailure waits for node to exit with status 1, and checks that one line
// of its output has all the phrases.
func expectFailure(t *testing.T, node *tc.Node, phrases ...string) {
	t.Helper()
	if status := node.Wait(); status != 1 {
		t.Fatalf("%s exited with status %d, want 1", node.ID, status)
	}
	for line := range strings.Lines(node.Output()) {
		complete := true
		for _, phrase := range phrases {
			complete = complete && strings.Contains(line, phrase)
		}
		if complete {
			return
		}
	}
	t.Fatalf("no line from %s has all of %q", node.ID, phrases)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
