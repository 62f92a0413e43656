package cluster

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/transport"
)

// A control connection carries one request and one response, both JSON.
const (
	controlTimeout  = 5 * time.Second
	maxControlBytes = 1 << 20
)

type controlOp string

const (
	opReport   controlOp = "report"   // any node describes itself
	opAdmit    controlOp = "admit"    // the leader adds the asker as a non-voter
	opAnnounce controlOp = "announce" // the leader checks the asker's membership and address
	opTransfer controlOp = "transfer"
	opRemove   controlOp = "remove"
	opConfirm  controlOp = "confirm" // the leader proves that the commit index in its report is current
)

type controlRequest struct {
	Op      controlOp `json:"op"`
	Address string    `json:"address,omitempty"` // the asker's peer address
	ID      string    `json:"id,omitempty"`      // the node to transfer to or remove
}

type controlResponse struct {
	Report report `json:"report"`
	// NotLeader says to ask Report.Leader instead, if there is one.
	NotLeader bool   `json:"not_leader,omitempty"`
	Error     string `json:"error,omitempty"`
	// Final says that the error is a finalError.
	Final bool `json:"final,omitempty"`
}

// finalError is a refusal that asking again must not overturn.
type finalError string

func (e finalError) Error() string { return string(e) }

func isFinal(err error) bool { return errors.As(err, new(finalError)) }

// report is what a node tells its peers about itself.
type report struct {
	Self         string   `json:"self"` // a transport.Address
	Cluster      string   `json:"cluster"`
	Founders     []string `json:"founders,omitempty"`
	Client       string   `json:"client"` // its client address
	EntryVersion int      `json:"entry_version"`

	Leader  string `json:"leader,omitempty"` // a transport.Address
	Term    uint64 `json:"term"`
	LogEnd  logEnd `json:"log_end"`
	Commit  uint64 `json:"commit"`
	Applied uint64 `json:"applied"`
	// Vacant means that it has given up on the leader of Term.
	Vacant bool `json:"vacant,omitempty"`
	// Standing means that it is about to stand in the next term, which it must sync first.
	Standing bool `json:"standing,omitempty"`
	// Eligible means that it would start an election if told to. One that has
	// just lost would not: Raft keeps it a candidate until its timer ends.
	Eligible bool `json:"eligible,omitempty"`
	// Retiring means that it is about to stop.
	Retiring bool `json:"retiring,omitempty"`
}

func (r report) address() transport.Address { return transport.ParseAddress(r.Self) }

func (n *Node) report() report {
	identity := n.store.Identity()
	leader, term := n.leader()
	return report{
		Self: n.self.String(), Cluster: identity.Cluster, Founders: identity.Founders,
		Client: n.cfg.ClientAdvertise, EntryVersion: fsm.Version,
		Leader: leader.String(), Term: term, LogEnd: n.logEnd(), Commit: n.raft.CommitIndex(), Applied: n.applied.Load(),
		Vacant:   n.vacancy.in(term),
		Standing: n.vacancy.in(term + 1),
		Eligible: n.raft.State() == raft.Follower && !n.retiring.Load(),
		Retiring: n.retiring.Load(),
	}
}

func (n *Node) serveControl(conn *transport.Conn) {
	_ = conn.SetDeadline(time.Now().Add(controlTimeout))
	var req controlRequest
	if json.NewDecoder(io.LimitReader(conn, maxControlBytes)).Decode(&req) != nil {
		return
	}
	_ = json.NewEncoder(conn).Encode(n.respond(conn.Member, req))
}

func (n *Node) respond(asker string, req controlRequest) (resp controlResponse) {
	var err error
	if req.Op != opReport {
		err = ErrNoLeader
		if r := n.currentReign(); r != nil {
			err = r.control(transport.Address{Member: asker, HostPort: req.Address}, req)
		}
	}
	if resp.NotLeader = errors.Is(err, ErrNoLeader); err != nil {
		resp.Error, resp.Final = err.Error(), isFinal(err)
	}
	resp.Report = n.report()
	return resp
}

// control carries out a request that only the leader can.
func (r *reign) control(asker transport.Address, req controlRequest) error {
	ctx, cancel := context.WithTimeout(r.ctx, controlTimeout*4/5) // Leaves time to answer.
	defer cancel()
	// A leader that is cut off must not put a change in its log, where it could
	// commit after the asker was told that it had failed.
	if req.Op != opAnnounce && r.settled(ctx) != nil {
		return ErrNoLeader
	}
	switch req.Op {
	case opAdmit:
		return r.admit(ctx, asker)
	case opAnnounce:
		return r.heed(ctx, asker)
	case opTransfer:
		return r.transfer(req.ID)
	case opRemove:
		return r.remove(ctx, req.ID)
	case opConfirm:
		return nil
	default:
		return fmt.Errorf("unknown request %q", req.Op)
	}
}

// ask sends a request to one node, which may be this one. Its error is
// ErrNoLeader only if nothing was done.
func (n *Node) ask(ctx context.Context, to transport.Address, req controlRequest) (resp controlResponse, err error) {
	if to.Member == n.self.Member {
		resp = n.respond(n.self.Member, req)
	} else if resp, err = n.exchange(ctx, to, req); err != nil {
		return resp, err
	}
	switch {
	case resp.NotLeader:
		err = ErrNoLeader
	case resp.Final:
		err = finalError(resp.Error)
	case resp.Error != "":
		err = errors.New(resp.Error)
	}
	return resp, err
}

func (n *Node) exchange(ctx context.Context, to transport.Address, req controlRequest) (resp controlResponse, err error) {
	ctx, cancel := context.WithTimeout(ctx, controlTimeout)
	defer cancel()
	conn, err := n.port.Dial(ctx, to, transport.Control)
	if err != nil {
		if req.Op != opReport {
			err = fmt.Errorf("%w that can be reached: %w", ErrNoLeader, withoutLocalAddress(err))
		}
		return resp, err
	}
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	if err = json.NewEncoder(conn).Encode(req); err == nil {
		err = json.NewDecoder(io.LimitReader(conn, maxControlBytes)).Decode(&resp)
	}
	if err != nil && req.Op != opReport {
		err = fmt.Errorf("the leader did not answer, and may or may not have acted: %w", withoutLocalAddress(err))
	}
	return resp, err
}

func (n *Node) askLeader(ctx context.Context, leader transport.Address, req controlRequest) (controlResponse, error) {
	if leader.Member == "" {
		return controlResponse{}, ErrNoLeader
	}
	return n.ask(ctx, leader, req)
}

// polled is one node's report, or the reason why there is none.
type polled struct {
	report
	err error
}

// poll asks several nodes for their reports at once. The answers are in the
// order of the addresses.
func (n *Node) poll(ctx context.Context, timeout time.Duration, addresses []transport.Address) []polled {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	answers := make([]polled, len(addresses))
	var asking sync.WaitGroup
	for i, address := range addresses {
		asking.Go(func() {
			resp, err := n.ask(ctx, address, controlRequest{Op: opReport})
			answers[i] = polled{resp.Report, err}
		})
	}
	asking.Wait()
	return answers
}

// withoutLocalAddress drops the part of a network error that differs at each attempt.
func withoutLocalAddress(err error) error {
	var network *net.OpError
	if errors.As(err, &network) {
		return network.Err
	}
	return err
}
