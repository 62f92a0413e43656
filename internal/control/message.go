// Package control carries the questions that nodes ask each other outside the
// log: how they are, and requests for the leader to change the members.
//
// A connection carries one request and one response, both JSON. Releases of
// different ages talk to each other, so a field may be added but never changed.
package control

import (
	"cmp"
	"errors"
	"slices"

	"github.com/raftlist/raftlist/internal/consensus"
	"github.com/raftlist/raftlist/transport"
)

// Op is a kind of request.
type Op string

// Any node answers OpReport. The others are for the leader.
const (
	OpReport   Op = "report"   // describe yourself
	OpAdmit    Op = "admit"    // add the asker as a non-voter
	OpAnnounce Op = "announce" // check the asker's membership and address
	OpTransfer Op = "transfer" // hand leadership over
	OpRemove   Op = "remove"   // remove a member
	OpConfirm  Op = "confirm"  // prove that the commit index in your report is current
)

// Request is what one node asks of another.
type Request struct {
	Op      Op     `json:"op"`
	Address string `json:"address,omitempty"` // the asker's peer address
	ID      string `json:"id,omitempty"`      // the node to transfer to or remove
}

type response struct {
	Report Report `json:"report"`
	// NotLeader says to ask Report.Leader instead, if there is one.
	NotLeader bool   `json:"not_leader,omitempty"`
	Error     string `json:"error,omitempty"`
	// Final says that the error is a FinalError.
	Final bool `json:"final,omitempty"`
}

func newResponse(report Report, err error) response {
	if err == nil {
		return response{Report: report}
	}
	return response{Report: report, NotLeader: errors.Is(err, ErrNoLeader), Error: err.Error(), Final: IsFinal(err)}
}

func (r response) err() error {
	switch {
	case r.NotLeader:
		return ErrNoLeader
	case r.Final:
		return FinalError(r.Error)
	case r.Error != "":
		return errors.New(r.Error)
	}
	return nil
}

// ErrNoLeader means that no leader took a request, so nothing was done.
var ErrNoLeader = errors.New("the cluster has no leader")

// FinalError is a refusal that asking again must not overturn.
type FinalError string

func (e FinalError) Error() string { return string(e) }

// IsFinal reports whether err is or wraps a FinalError.
func IsFinal(err error) bool { return errors.As(err, new(FinalError)) }

// Report is what a node tells its peers about itself.
type Report struct {
	Self     string   `json:"self"` // a transport.Address
	Cluster  string   `json:"cluster"`
	Founders []string `json:"founders,omitempty"`
	Client   string   `json:"client"`             // its client address
	Sentinel string   `json:"sentinel,omitempty"` // that of its Sentinel port, if it has one

	Build string `json:"build,omitempty"`
	// EntryVersion is the newest version that its build knows, and ActiveVersion
	// the one that its state has reached. Release 1 gives only the first.
	EntryVersion  int `json:"entry_version"`
	ActiveVersion int `json:"active_version,omitempty"`
	// HoldVersion means that the cluster's version must not be raised.
	HoldVersion bool `json:"hold_version,omitempty"`

	Leader  string           `json:"leader,omitempty"` // a transport.Address
	Term    uint64           `json:"term"`
	LogEnd  consensus.LogEnd `json:"log_end"`
	Commit  uint64           `json:"commit"`
	Applied uint64           `json:"applied"`
	// LeaderLost means that it has given up on the leader of Term.
	LeaderLost bool `json:"vacant,omitempty"`
	// Standing means that it is about to stand in the next term, which it must sync first.
	Standing bool `json:"standing,omitempty"`
	// Eligible means that it would start an election if told to. One that has
	// just lost would not: Raft keeps it a candidate until its timer ends. Nor
	// would one that has lost its leader and cannot reach a majority.
	Eligible bool `json:"eligible,omitempty"`
	// Stopping means that it is about to stop.
	Stopping bool `json:"retiring,omitempty"`

	// CommitWaitMs is how long a leader has lately taken to commit an entry.
	CommitWaitMs int64 `json:"commit_wait_ms,omitempty"`
	// SlowDisk means that its last write took an election timeout or more.
	SlowDisk bool `json:"slow_disk,omitempty"`
	// Unreachable lists the members that it cannot connect to.
	Unreachable []string `json:"unreachable,omitempty"`
}

// Address returns the reporting member, at the address that it advertises.
func (r Report) Address() transport.Address { return transport.ParseAddress(r.Self) }

// LeaderAddress is the zero Address if the member knows of no leader.
func (r Report) LeaderAddress() transport.Address { return transport.ParseAddress(r.Leader) }

// Later returns the report more likely to name the present leader.
func Later(a, b Report) Report {
	return slices.MaxFunc([]Report{a, b}, func(a, b Report) int {
		return cmp.Or(cmp.Compare(a.Term, b.Term), cmp.Compare(a.Leader, b.Leader))
	})
}
