package test

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/raftlist/raftlist/fsm"
	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestManualListsEveryCommand(t *testing.T) {
	t.Parallel()
	const path = "../docs/commands.md"
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	// A mention in passing does not count: the command must begin a table row.
	listed := map[string]bool{}
	for _, row := range regexp.MustCompile("(?m)^\\| `([A-Z][A-Z._]*)[ `]").FindAllSubmatch(page, -1) {
		listed[string(row[1])] = true
	}
	served := bulkStrings(tc.Start(t, 1).Leader().Dial().Do("COMMAND", "LIST"))
	if len(served) <= len(fsm.Commands()) {
		t.Fatalf("COMMAND LIST gives only %q", served)
	}
	for _, name := range served {
		if name, _, _ = strings.Cut(strings.ToUpper(name), "|"); !listed[name] {
			t.Errorf("%s has no row for %s", path, name)
		}
	}
}
