package clients

import (
	"testing"

	"github.com/raftlist/raftlist/internal/testmanual"
)

// A snippet names a code block on the page by something that only it contains.
type snippet string

const (
	shellSnippet          snippet = "redis-benchmark -p"
	goPlainSnippet        snippet = "redis.NewClient("
	goSentinelSnippet     snippet = "redis.NewFailoverClient("
	pythonPlainSnippet    snippet = "redis.Redis("
	pythonSentinelSnippet snippet = "redis.Sentinel("
	phpSnippet            snippet = "new Redis("
)

// code returns the snippet with the ports of addrs in place of 6379 and up.
func (s snippet) code(t *testing.T, addrs ...string) string {
	t.Helper()
	return testmanual.Clients.Block(t, string(s), addrs...)
}

func TestPageHasNoUntestedSnippet(t *testing.T) {
	tested := []snippet{
		shellSnippet, goPlainSnippet, goSentinelSnippet, pythonPlainSnippet, pythonSentinelSnippet, phpSnippet, testmanual.HAProxyMark,
	}
	if blocks := testmanual.Clients.Blocks(t); len(blocks) != len(tested) {
		t.Errorf("the page has %d code blocks, and the tests run %d", len(blocks), len(tested))
	}
}

func TestPageHasTheGoCodeThatIsTested(t *testing.T) {
	for _, s := range []snippet{goPlainSnippet, goSentinelSnippet} {
		testmanual.Clients.ExpectCopy(t, string(s), "goredis_test.go")
	}
}
