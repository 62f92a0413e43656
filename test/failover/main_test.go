// Package failover kills, stops, pauses and cuts off nodes under their
// clients, and checks what those see and what the nodes come back with.
package failover

import (
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestMain(m *testing.M) { tc.Main(m) }
