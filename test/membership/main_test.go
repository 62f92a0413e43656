// Package membership adds, removes, moves and wipes the members of a real cluster.
package membership

import (
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestMain(m *testing.M) { tc.Main(m) }
