// Package cli runs the subcommands as an operator does, mistakes included.
package cli

import (
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestMain(m *testing.M) { tc.Main(m) }
