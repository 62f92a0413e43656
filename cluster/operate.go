package cluster

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/transport"
)

// ErrNoLeader means that no leader took an operator's request within the
// request timeout, so nothing was done.
var ErrNoLeader = errors.New("the cluster has no leader")

// Transfer moves leadership to the member with this ID, or with none to any
// other voter. It returns the new leader's ID.
func (n *Node) Transfer(ctx context.Context, id string) (string, error) {
	resp, err := n.petition(ctx, controlRequest{Op: opTransfer, ID: id})
	if err != nil {
		return "", err
	}
	// The old leader can start an election, but cannot decide who wins it.
	leader := nodeID(transport.ParseAddress(resp.Report.Leader).Member)
	if leader == "" || id != "" && leader != id {
		return "", errors.New("another election overtook the transfer; check the status")
	}
	return leader, nil
}

// Remove takes the member with this ID out of the cluster, unless those left
// would have no majority that is alive.
func (n *Node) Remove(ctx context.Context, id string) error {
	_, err := n.petition(ctx, controlRequest{Op: opRemove, ID: id})
	return err
}

// View returns this node's state once it holds every write acknowledged before the call.
func (n *Node) View(ctx context.Context) (*fsm.View, error) {
	resp, err := n.petition(ctx, controlRequest{Op: opConfirm})
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, n.cfg.RequestTimeout)
	defer cancel()
	if n.awaitApplied(ctx, resp.Report.Commit) != nil {
		return nil, fmt.Errorf("%s is still catching up with the leader; ask another node", n.cfg.ID)
	}
	return n.machine.View(), nil
}

// petition has the leader carry out a request. It waits out an election, but
// never repeats a request that a leader may have begun.
func (n *Node) petition(ctx context.Context, req controlRequest) (controlResponse, error) {
	searching, cancel := context.WithTimeout(ctx, n.cfg.RequestTimeout)
	defer cancel()
	for retry := (backoff{}); ; {
		moved := n.leaderMoved.raised()
		leader, _ := n.leader()
		if resp, err := n.askLeader(ctx, leader, req); !errors.Is(err, ErrNoLeader) {
			return resp, err
		}
		if !retry.pause(searching, moved) {
			return controlResponse{}, ErrNoLeader
		}
	}
}

// named returns the members with an ID. There are two while a wiped node
// replaces its old self.
func (ms members) named(id string) (members, error) {
	var ids []string
	for _, m := range ms {
		ids = append(ids, nodeID(m.Member))
	}
	if !slices.Contains(ids, id) {
		return nil, fmt.Errorf("no member has the ID %.64q; the members are %s", id, strings.Join(ids, ", "))
	}
	return slices.DeleteFunc(slices.Clone(ms), func(m member) bool { return nodeID(m.Member) != id }), nil
}

func (r *reign) transfer(id string) error {
	self, candidates := r.node.self.Member, r.node.members()
	if id == nodeID(self) {
		return nil
	}
	if id == "" {
		return r.handOver(candidates.votersExcept(self))
	}
	candidates, err := candidates.named(id)
	if err != nil {
		return err
	}
	if err = r.handOver(candidates.voters()); errors.Is(err, errNoSuccessor) {
		return fmt.Errorf("%s cannot lead: it is unreachable, stopping, not yet a voter, or has only just lost an election", id)
	}
	return err
}

func (r *reign) remove(ctx context.Context, id string) error {
	n := r.node
	n.membershipMu.Lock()
	defer n.membershipMu.Unlock()

	leaving, err := n.members().named(id)
	if err != nil {
		return err
	}
	staying := slices.DeleteFunc(n.members(), func(m member) bool { return nodeID(m.Member) == id })
	if err := r.checkMajorityAmong(ctx, staying); err != nil {
		return fmt.Errorf("%s was not removed: %w", id, err)
	}
	if id == n.cfg.ID {
		if err := r.handOver(staying.voters()); err != nil {
			return fmt.Errorf("%s was not removed, since it could not stop leading: %w", id, err)
		}
		return ErrNoLeader // The asker tries our successor.
	}
	for _, m := range leaving {
		if err := n.await(ctx, n.raft.RemoveServer(m.serverID(), 0, controlTimeout)); err != nil {
			return fmt.Errorf("%s may or may not have been removed; check the status: %w", id, err)
		}
		n.log.Info("removed a member", "member", m.Member)
	}
	return nil
}

// checkMajorityAmong asks afresh. A change of members takes effect as soon as
// it is in the log, so one that no majority can commit would stop the cluster.
func (r *reign) checkMajorityAmong(ctx context.Context, staying members) error {
	n := r.node
	if len(staying.voters()) == 0 {
		return errors.New("it is the only voter")
	}
	others := staying.votersExcept(n.self.Member)
	alive := map[string]bool{n.self.Member: true}
	var missing []string
	for i, answer := range n.poll(ctx, n.cfg.ElectionTimeout, others) {
		member := others[i].Member
		if answer.err == nil {
			r.awaitLink(ctx, others[i])
		}
		if alive[member] = answer.err == nil && !answer.Retiring && r.linked(member); !alive[member] {
			missing = append(missing, nodeID(member))
		}
	}
	if !staying.majority(func(member string) bool { return alive[member] }) {
		return fmt.Errorf("the others would have no majority, with no answer from %s", strings.Join(missing, " or "))
	}
	return nil
}
