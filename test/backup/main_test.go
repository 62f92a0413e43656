// Package backup backs a real cluster up and restores it, also across failures.
package backup

import (
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestMain(m *testing.M) { tc.Main(m) }
