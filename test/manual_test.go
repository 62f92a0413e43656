package test

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/raftlist/raftlist/fsm"
)

func TestManualListsEveryCommand(t *testing.T) {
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
	for _, c := range fsm.Commands() {
		if name := strings.ToUpper(c.Name); !listed[name] {
			t.Errorf("%s has no row for %s", path, name)
		}
	}
}
