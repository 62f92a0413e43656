package clients

import (
	"regexp"
	"strconv"
	"strings"
	"testing"
)

const pagePath = "../../docs/clients.md"

// A snippet names a code block on the page by something that only it contains.
type snippet string

const (
	shellSnippet          snippet = "redis-benchmark -p"
	goPlainSnippet        snippet = "redis.NewClient("
	goSentinelSnippet     snippet = "redis.NewFailoverClient("
	pythonPlainSnippet    snippet = "redis.Redis("
	pythonSentinelSnippet snippet = "redis.Sentinel("
	phpSnippet            snippet = "new Redis("
	haproxySnippet        snippet = "tcp-check"
)

func codeBlocks(t *testing.T) (blocks []string) {
	t.Helper()
	for _, match := range regexp.MustCompile("(?ms)^```\\w*\n(.*?)^```$").FindAllStringSubmatch(readFile(t, pagePath), -1) {
		blocks = append(blocks, match[1])
	}
	return blocks
}

// code returns the snippet with the ports of addrs in place of 6379 and up.
func (s snippet) code(t *testing.T, addrs ...string) string {
	t.Helper()
	var ports, found []string
	for i, addr := range addrs {
		ports = append(ports, strconv.Itoa(6379+i), port(addr))
	}
	for _, block := range codeBlocks(t) {
		if strings.Contains(block, string(s)) {
			found = append(found, block)
		}
	}
	if len(found) != 1 {
		t.Fatalf("%s has %d code blocks with %q, want one", pagePath, len(found), s)
	}
	// A port left as it is could be that of the developer's own Redis.
	for _, named := range regexp.MustCompile(`\b63\d\d\b`).FindAllString(found[0], -1) {
		if n, _ := strconv.Atoi(named); n < 6379 || n >= 6379+len(addrs) {
			t.Fatalf("the code block with %q names port %d, for which the test has no address", s, n)
		}
	}
	return strings.NewReplacer(ports...).Replace(found[0])
}

func TestPageHasNoUntestedSnippet(t *testing.T) {
	tested := []snippet{
		shellSnippet, goPlainSnippet, goSentinelSnippet, pythonPlainSnippet, pythonSentinelSnippet, phpSnippet, haproxySnippet,
	}
	if blocks := codeBlocks(t); len(blocks) != len(tested) {
		t.Errorf("%s has %d code blocks, and the tests run %d", pagePath, len(blocks), len(tested))
	}
}

// Go cannot run a snippet without compiling it, so the tests hold a copy.
func TestPageHasTheGoCodeThatIsTested(t *testing.T) {
	words := func(code string) string { return strings.Join(strings.Fields(code), " ") }
	source := words(readFile(t, "goredis_test.go"))
	for _, s := range []snippet{goPlainSnippet, goSentinelSnippet} {
		if code := s.code(t); !strings.Contains(source, words(code)) {
			t.Errorf("goredis_test.go does not have this code from %s:\n%s", pagePath, code)
		}
	}
}
