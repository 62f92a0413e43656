// Package commands sends commands through every node of a real cluster.
// What the bare state machine can show is tested in package fsm instead.
package commands

import (
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestMain(m *testing.M) { tc.Main(m) }
