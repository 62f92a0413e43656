// Package testmanual gives tests the code blocks of the manual, so that the
// settings which an operator copies are the ones that have been run.
package testmanual

import (
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// A Page is the name of a file in docs, for a test that is two folders deep.
type Page string

// The pages that have settings for clients.
const (
	Clients    Page = "clients.md"
	Frameworks Page = "frameworks.md"
)

var (
	codeBlock = regexp.MustCompile("(?ms)^```\\w*\n(.*?)^```$")
	redisPort = regexp.MustCompile(`\b63\d\d\b`)
)

// Blocks returns all the page's code blocks.
func (p Page) Blocks(t testing.TB) (blocks []string) {
	t.Helper()
	page := tc.ReadFile(t, filepath.Join("..", "..", "docs", string(p)))
	for _, match := range codeBlock.FindAllStringSubmatch(string(page), -1) {
		blocks = append(blocks, match[1])
	}
	return blocks
}

// Block returns the only code block that contains mark, with the ports of addrs
// in place of 6379 and up.
func (p Page) Block(t testing.TB, mark string, addrs ...string) string {
	t.Helper()
	var found []string
	for _, block := range p.Blocks(t) {
		if strings.Contains(block, mark) {
			found = append(found, block)
		}
	}
	if len(found) != 1 {
		t.Fatalf("%s has %d code blocks with %q, want one", p, len(found), mark)
	}
	return redisPort.ReplaceAllStringFunc(found[0], func(port string) string {
		n, _ := strconv.Atoi(port)
		// A port left as it is could be that of the developer's own Redis.
		if n -= 6379; n < 0 || n >= len(addrs) {
			t.Fatalf("the code block with %q names port %s, for which the test has no address", mark, port)
		}
		return addrs[n][strings.LastIndexByte(addrs[n], ':')+1:]
	})
}

// ExpectCopy checks that a Go file holds the code block that contains mark. Go
// cannot run a block without compiling it, so the tests have a copy.
func (p Page) ExpectCopy(t testing.TB, mark, file string) {
	t.Helper()
	words := func(code string) string { return strings.Join(strings.Fields(code), " ") }
	if code := p.Block(t, mark); !strings.Contains(words(string(tc.ReadFile(t, file))), words(code)) {
		t.Errorf("%s does not have this code from %s:\n%s", file, p, code)
	}
}
