// Package differential sends the same random requests to raftlist and to
// redis-server, and compares their replies.
package differential

import (
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestMain(m *testing.M) { tc.Main(m) }
