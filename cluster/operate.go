package cluster

import (
	"context"
	"errors"
	"fmt"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/consensus"
	"github.com/raftlist/raftlist/internal/control"
	"github.com/raftlist/raftlist/internal/election"
	"github.com/raftlist/raftlist/internal/wait"
)

// ErrNoLeader means that no leader took an operator's request within the
// request timeout, so nothing was done.
var ErrNoLeader = control.ErrNoLeader

// Transfer moves leadership to the member with this ID, or with none to any
// other voter. It returns the new leader's ID.
func (n *Node) Transfer(ctx context.Context, id string) (string, error) {
	report, err := n.askLeader(ctx, control.Request{Op: control.OpTransfer, ID: id})
	if err != nil {
		return "", err
	}
	// The old leader can start an election, but cannot decide who wins it.
	leader := consensus.NodeID(report.LeaderAddress().Member)
	if leader == "" || id != "" && leader != id {
		return "", errors.New("another election overtook the transfer; check the status")
	}
	return leader, nil
}

// Remove takes the member with this ID out of the cluster, unless those left
// would have no majority that is alive.
func (n *Node) Remove(ctx context.Context, id string) error {
	_, err := n.askLeader(ctx, control.Request{Op: control.OpRemove, ID: id})
	return err
}

// View returns this node's state once it holds every write acknowledged before the call.
func (n *Node) View(ctx context.Context) (*fsm.View, error) {
	if err := n.CatchUp(ctx); err != nil {
		return nil, err
	}
	return n.machine.View(), nil
}

// CatchUp waits until this node's state holds every write acknowledged before the call.
func (n *Node) CatchUp(ctx context.Context) error {
	report, err := n.askLeader(ctx, control.Request{Op: control.OpConfirm})
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, n.cfg.RequestTimeout)
	defer cancel()
	if n.raft.AwaitApplied(ctx, report.Commit) != nil {
		return fmt.Errorf("%s is still catching up with the leader; ask another node", n.cfg.ID)
	}
	return nil
}

// askLeader has the leader carry out a request. It waits out an election, but
// never repeats a request that a leader may have begun.
func (n *Node) askLeader(ctx context.Context, req control.Request) (control.Report, error) {
	searching, cancel := context.WithTimeout(ctx, n.cfg.RequestTimeout)
	defer cancel()
	for retry := (wait.Backoff{}); ; {
		changed := n.raft.LeaderChanged()
		if report, err := n.peers.Ask(ctx, n.member.FindLeader(searching), req); !errors.Is(err, ErrNoLeader) {
			return report, err
		}
		if !retry.Pause(searching, changed) {
			return control.Report{}, ErrNoLeader
		}
	}
}

// Handover prepares for a shutdown. If this node leads, it passes that on, so
// that clients wait for an election but for no timeout. It returns within the
// election timeout, and the node goes on serving as a follower.
func (n *Node) Handover() {
	n.elector.Withdraw()
	if l := n.leadership.Load(); l != nil {
		if _, err := n.transfer(l, ""); err != nil && !errors.Is(err, election.ErrNoSuccessor) {
			n.cfg.Logger.Warn("could not hand over leadership", "error", err)
		}
	}
}
