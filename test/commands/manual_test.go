package commands

import (
	"regexp"
	"strings"
	"testing"

	"github.com/raftlist/raftlist/fsm"
	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestManualListsEveryCommandAndSubcommand(t *testing.T) {
	t.Parallel()
	const path = "../../docs/commands.md"
	// A mention in passing does not count: the command must be in the first cell of a row.
	firstCells := strings.Join(regexp.MustCompile("(?m)^\\| `.*?` \\|").FindAllString(string(tc.ReadFile(t, path)), -1), "\n")
	served := tc.BulkStrings(tc.Start(t, 1).Leader().Dial().Do("COMMAND", "LIST"))
	if len(served) <= len(fsm.Commands()) {
		t.Fatalf("COMMAND LIST gives only %q", served)
	}
	for _, name := range served {
		words := strings.ToUpper(strings.ReplaceAll(name, "|", " "))
		if !strings.Contains(firstCells, "`"+words+" ") && !strings.Contains(firstCells, "`"+words+"`") {
			t.Errorf("%s has no row for %s", path, words)
		}
	}
}
