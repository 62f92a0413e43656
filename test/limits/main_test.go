// Package limits takes real nodes to their limits on memory, buffers and files.
package limits

import (
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestMain(m *testing.M) { tc.Main(m) }
