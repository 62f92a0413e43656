package main

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

func TestManualListsEveryServeFlagWithItsVariableAndDefault(t *testing.T) {
	const path = "../../docs/configuration.md"
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	command, err := newParser(&commandLine{}).Parse([]string{"serve"})
	if err != nil {
		t.Fatal(err)
	}
	flags := command.Selected().Flags
	for _, flag := range flags {
		row := fmt.Sprintf("| `--%s` | `%s` |", flag.Name, variableFor(flag.Name))
		if flag.HasDefault {
			row += fmt.Sprintf(" `%s` |", flag.Default)
		}
		if !strings.Contains(string(page), row) {
			t.Errorf("%s has no row that begins %s", path, row)
		}
	}
	if rows := strings.Count(string(page), "\n| `--"); rows != len(flags) {
		t.Errorf("%s lists %d flags, and serve has %d", path, rows, len(flags))
	}
}
