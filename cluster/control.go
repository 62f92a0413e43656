package cluster

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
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
	opReport controlOp = "report" // any node describes itself
	opAdmit  controlOp = "admit"  // the leader adds the asker as a non-voter
)

type controlRequest struct {
	Op      controlOp `json:"op"`
	Address string    `json:"address,omitempty"` // the asker's peer address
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
	Applied uint64 `json:"applied"`
	// Vacant means that it has given up on the leader of Term.
	Vacant bool `json:"vacant,omitempty"`
	// Eligible means that it would start an election if told to.
	Eligible bool `json:"eligible,omitempty"`
}

func (r report) address() transport.Address { return transport.ParseAddress(r.Self) }

var errNoLeader = errors.New("the cluster has no leader")

func (n *Node) report() report {
	identity := n.store.Identity()
	leader, term := n.leader()
	return report{
		Self: n.self.String(), Cluster: identity.Cluster, Founders: identity.Founders,
		Client: n.cfg.ClientAdvertise, EntryVersion: fsm.Version,
		Leader: leader.String(), Term: term, LogEnd: n.logEnd(), Applied: n.applied.Load(),
		Vacant:   n.vacancy.in(term),
		Eligible: n.raft.State() == raft.Follower && !n.retiring.Load(),
	}
}

func (n *Node) serveControl(conn *transport.Conn) {
	_ = conn.SetDeadline(time.Now().Add(controlTimeout))
	var req controlRequest
	if json.NewDecoder(io.LimitReader(conn, maxControlBytes)).Decode(&req) != nil {
		return
	}
	var resp controlResponse
	if req.Op != opReport {
		if r := n.currentReign(); r == nil {
			resp.NotLeader = true
		} else if err := r.control(conn.Member, req); err != nil {
			resp.Error, resp.Final = err.Error(), isFinal(err)
		}
	}
	resp.Report = n.report()
	_ = json.NewEncoder(conn).Encode(resp)
}

// control carries out a request that only the leader can.
func (r *reign) control(asker string, req controlRequest) error {
	ctx, cancel := context.WithTimeout(r.ctx, controlTimeout)
	defer cancel()
	if req.Op == opAdmit {
		return r.admit(ctx, transport.Address{Member: asker, HostPort: req.Address})
	}
	return fmt.Errorf("unknown request %q", req.Op)
}

func (n *Node) ask(ctx context.Context, to transport.Address, req controlRequest) (resp controlResponse, err error) {
	ctx, cancel := context.WithTimeout(ctx, controlTimeout)
	defer cancel()
	conn, err := n.port.Dial(ctx, to, transport.Control)
	if err != nil {
		return resp, err
	}
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	if err = json.NewEncoder(conn).Encode(req); err == nil {
		err = json.NewDecoder(io.LimitReader(conn, maxControlBytes)).Decode(&resp)
	}
	switch {
	case err != nil || resp.Error == "":
	case resp.Final:
		err = finalError(resp.Error)
	default:
		err = errors.New(resp.Error)
	}
	return resp, err
}

// askLeader sends a request to the leader that another node has reported.
func (n *Node) askLeader(ctx context.Context, leader string, req controlRequest) error {
	if leader == "" {
		return errNoLeader
	}
	resp, err := n.ask(ctx, transport.ParseAddress(leader), req)
	if err == nil && resp.NotLeader {
		return errNoLeader
	}
	return err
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
