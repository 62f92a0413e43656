// Package stored opens the backups and data directories that earlier releases wrote.
package stored

import (
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestMain(m *testing.M) { tc.Main(m) }
