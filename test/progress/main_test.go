// Package progress takes real clusters to states from which a healthy majority
// could fail to serve, or a connected member to catch up, and checks that they
// go on without help and that status tells the truth meanwhile.
package progress

import (
	"fmt"
	"strconv"
	"testing"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestMain(m *testing.M) { tc.Main(m) }

// promised is how long a healthy majority may take to serve again.
const promised = 10 * time.Second

// expectService checks that each of the nodes confirms a write within limit.
func expectService(t *testing.T, limit time.Duration, nodes ...*tc.Node) {
	t.Helper()
	tc.Within(t, limit, func() error {
		for _, node := range nodes {
			if err := tryWrite(t, node); err != nil {
				return err
			}
		}
		return nil
	})
}

// tryWrite sends a write that is safe to repeat.
func tryWrite(t *testing.T, node *tc.Node) error {
	client, err := tc.TryDial(t, node.Addr)
	if err != nil {
		return err
	}
	defer client.Close()
	if reply, err := client.TryDo("SET", "probe", "x"); reply != tc.OK {
		return fmt.Errorf("%s confirms no write: it answers %q (%v)", node.ID, reply, err) //nolint:errorlint // err may be nil.
	}
	return nil
}

// expectToCatchUp checks that node applies in time all that leader has so far.
func expectToCatchUp(t *testing.T, node, leader *tc.Node) {
	t.Helper()
	goal := number(t, leader, "raft_applied_index")
	tc.Within(t, promised, func() error {
		if applied := number(t, node, "raft_applied_index"); applied < goal {
			return fmt.Errorf("%s has applied entry %d, and %s entry %d", node.ID, applied, leader.ID, goal)
		}
		return nil
	})
}

// number returns a numeric field of the node's INFO.
func number(t *testing.T, node *tc.Node, field string) int {
	t.Helper()
	n, err := strconv.Atoi(node.Info()[field])
	tc.Must(t, err)
	return n
}
