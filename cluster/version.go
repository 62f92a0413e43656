package cluster

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/control"
)

// refusalLifetime is how long a refused version is not asked about again. It
// keeps a pipeline of new commands from costing one question each.
const refusalLifetime = 250 * time.Millisecond

// versionGate knows the cluster's active version, which only ever rises. That
// may be ahead of this node's own state, while the node is catching up.
type versionGate struct {
	confirmed atomic.Int64 // by a leader
	refusal   atomic.Pointer[versionRefusal]
}

type versionRefusal struct {
	err   error
	until time.Time
}

// Version returns the cluster's active version, as far as this node knows.
func (n *Node) Version() int { return max(n.sessions.Version(), int(n.gate.confirmed.Load())) }

// RequireVersion returns nil if the cluster has reached a version. Unless this
// node knows that already, it asks the leader. The error is [ErrNoLeader], or
// says which members hold the version back.
func (n *Node) RequireVersion(version int) error {
	if version <= n.Version() {
		return nil
	}
	if last := n.gate.refusal.Load(); last != nil && time.Now().Before(last.until) {
		return last.err
	}
	ctx, cancel := context.WithTimeout(n.ctx, n.cfg.RequestTimeout)
	defer cancel()
	leader, err := n.askLeader(ctx, control.Request{Op: control.OpConfirm})
	switch {
	case err != nil:
		err = ErrNoLeader
	case leader.ActiveVersion >= version:
		n.gate.confirmed.Store(int64(min(leader.ActiveVersion, fsm.Version)))
		return nil
	default:
		err = fmt.Errorf("the cluster is still at version %d, %s", n.Version(), n.whyNotRaised())
	}
	n.gate.refusal.Store(&versionRefusal{err, time.Now().Add(refusalLifetime)})
	return err
}

func (n *Node) whyNotRaised() string {
	var reasons []string
	for _, m := range n.Members() {
		if m.HoldsVersion != "" {
			reasons = append(reasons, m.ID+" "+m.HoldsVersion)
		}
	}
	if reasons == nil {
		return "but is about to be raised"
	}
	return "because " + strings.Join(reasons, " and ")
}
