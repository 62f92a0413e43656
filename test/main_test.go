// Package test drives the raftlist binary from outside, as its users do.
// What the bare state machine can show is tested in package fsm instead.
package test

import (
	"os"
	"strconv"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestMain(m *testing.M) { tc.Main(m) }

// numbered returns the numbers from first up to but not including end.
func numbered(first, end int) []string {
	var elements []string
	for i := first; i < end; i++ {
		elements = append(elements, strconv.Itoa(i))
	}
	return elements
}

// pushEach extends a list of the numbers below first up to end, with one
// commit for each.
func pushEach(t *testing.T, client *tc.Client, key string, first, end int) {
	t.Helper()
	for i := first; i < end; i++ {
		expectReply(t, client, "RPUSH "+key+" "+strconv.Itoa(i), tc.Int(i+1))
	}
}

// expectEverywhere checks that the running nodes hold the same state, and that
// a list in it has the given elements.
func expectEverywhere(t *testing.T, c *tc.Cluster, key string, elements ...string) {
	t.Helper()
	for _, node := range append(c.Followers(), c.Leader()) {
		expectReply(t, node.Dial(), "LRANGE "+key+" 0 -1", tc.Array(elements...))
	}
	c.WaitForEqualDigests()
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func contentsOf(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}
