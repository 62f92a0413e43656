package server

import (
	"errors"
	"fmt"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/internal/resp"
)

// rejectIfTooNew refuses a command that needs a version which the cluster has
// not reached, and reports whether it did. The error has a prefix of its own,
// because some libraries let a plain ERR pass for success.
//
// If no leader can say, the command goes on, and fails as any other would.
func (c *conn) rejectIfTooNew(name string, version int) bool {
	err := c.srv.node.RequireVersion(version)
	if err == nil || errors.Is(err, cluster.ErrNoLeader) {
		return false
	}
	text := fmt.Sprintf("UPGRADE this use of '%s' needs version %d, and %v", name, version, err)
	c.rejectCommand(name, resp.AppendError(nil, text))
	return true
}
