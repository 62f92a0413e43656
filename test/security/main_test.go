// Package security checks passwords, TLS and the peer secret on real nodes.
package security

import (
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestMain(m *testing.M) { tc.Main(m) }
