// Package importer runs raftlist import against a real redis-server.
package importer

import (
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestMain(m *testing.M) { tc.Main(m) }
