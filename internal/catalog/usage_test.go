package catalog

import (
	"flag"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite usage.txt from the manual")

// groups gives Redis's name for each section of the manual that lists commands.
var groups = map[string]string{
	"Lists": "list", "Blocking pops": "list", "Reliable queues": "list", "Strings and bits": "string",
	"Hashes": "hash", "Sets": "set", "Sorted sets": "sorted-set",
	"Scripts": "scripting", "Keys and databases": "generic", "Expiry": "generic", "Transactions": "transactions", "Connection and node": "server",
	"Streams": "stream", "Publish and subscribe": "pubsub",
}

func TestUsageFollowsTheManual(t *testing.T) {
	page, err := os.ReadFile("../../docs/commands.md")
	if err != nil {
		t.Fatal(err)
	}
	var (
		row   = regexp.MustCompile("^\\| (`[A-Z].*?`) \\| (.*?\\.)(?: |$)")
		plain = strings.NewReplacer("`", "", `\|`, "|")
		link  = regexp.MustCompile(`\[([^]]*)\]\([^)]*\)`)
		want  strings.Builder
		group string
	)
	for line := range strings.Lines(string(page)) {
		if heading, ok := strings.CutPrefix(line, "## "); ok {
			group = groups[strings.TrimSpace(heading)]
		} else if cells := row.FindStringSubmatch(line); cells != nil && group != "" {
			for form := range strings.SplitSeq(cells[1], "`, `") {
				fmt.Fprintf(&want, "%s\t%s\t%s\n", plain.Replace(form), group, plain.Replace(link.ReplaceAllString(cells[2], "$1")))
			}
		}
	}
	if *update {
		if err := os.WriteFile("usage.txt", []byte(want.String()), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if usageTable != want.String() {
		t.Fatal("usage.txt is out of date; run: go test ./internal/catalog -run Usage -update")
	}
}
