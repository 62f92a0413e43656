package consensus

import (
	"context"
	"time"

	"github.com/hashicorp/raft"
)

// inbox stands between the calls of other members and Raft. It amends those
// that Raft would refuse for ever, or would take too far.
type inbox struct {
	node *Raft
	from <-chan raft.RPC
	to   chan raft.RPC
}

// run handles one call at a time. Only heartbeats pass it by.
func (in *inbox) run() {
	ctx := in.node.ctx
	for {
		select {
		case rpc := <-in.from:
			switch req := rpc.Command.(type) {
			case *raft.InstallSnapshotRequest:
				in.installSnapshot(ctx, rpc, req)
				continue
			case *raft.AppendEntriesRequest:
				in.amendAppend(req)
			case *raft.RequestVoteRequest:
				in.forgetLeaderIfCampaigning(ctx)
				in.amendCandidate(&req.RPCHeader, LogEnd{req.LastLogTerm, req.LastLogIndex})
			case *raft.RequestPreVoteRequest:
				in.forgetLeaderIfCampaigning(ctx)
				in.amendCandidate(&req.RPCHeader, LogEnd{req.LastLogTerm, req.LastLogIndex})
			}
			in.pass(ctx, rpc)
		case <-ctx.Done():
			return
		}
	}
}

func (in *inbox) pass(ctx context.Context, rpc raft.RPC) {
	select {
	case in.to <- rpc:
	case <-ctx.Done():
	}
}

// call passes a call to Raft and waits for its answer.
func (in *inbox) call(ctx context.Context, rpc raft.RPC) raft.RPCResponse {
	answer := make(chan raft.RPCResponse, 1)
	rpc.RespChan = answer
	in.pass(ctx, rpc)
	select {
	case response := <-answer:
		return response
	case <-ctx.Done():
		return raft.RPCResponse{Error: raft.ErrRaftShutdown}
	}
}

// callAppend has Raft handle an append that no other member sent.
func (in *inbox) callAppend(ctx context.Context, req *raft.AppendEntriesRequest) (*raft.AppendEntriesResponse, error) {
	response := in.call(ctx, raft.RPC{Command: req})
	answer, _ := response.Response.(*raft.AppendEntriesResponse)
	return answer, response.Error
}

// anonymousHeader is for calls that a member makes to itself. An append with it
// leaves Raft without a known leader.
var anonymousHeader = raft.RPCHeader{ProtocolVersion: raft.ProtocolVersionMax}

// amendAppend drops the entries that this member's snapshot covers. They are
// committed, so they equal those of any leader that Raft will listen to. Raft
// would look for them in the log, refuse the append, and be sent a snapshot that
// it already has, again and again.
//
// It also holds the commit index to the entries that the append vouches for.
// Raft holds it only to the end of its own log, which may be a deposed leader's.
func (in *inbox) amendAppend(req *raft.AppendEntriesRequest) {
	req.LeaderCommitIndex = min(req.LeaderCommitIndex, lastIndexOf(req))
	if covered, _, _ := in.node.cfg.Store.Snapshots().Latest(); req.PrevLogEntry <= covered {
		req.Entries = req.Entries[min(covered-req.PrevLogEntry, uint64(len(req.Entries))):]
		req.PrevLogEntry, req.PrevLogTerm = 0, 0 // Raft checks no predecessor then.
	}
}

// amendCandidate lets this member vote for one that was added while it was away.
//
// Raft refuses a candidate that is no voter in its own configuration, however
// old that is. But a candidate whose log is ahead may have a later one, and
// elections are safe without that check. Raft uses the ID for nothing else, and
// records a vote by the candidate's address, so any voter's ID will do.
func (in *inbox) amendCandidate(header *raft.RPCHeader, candidate LogEnd) {
	all := in.node.Configuration()
	if listed, _ := all.Find(string(header.ID)); listed.Voter || candidate.Compare(in.node.LogEnd()) <= 0 {
		return
	}
	if voters := all.Voters(); len(voters) > 0 {
		header.ID = []byte(voters[0].Member)
	}
}

// forgetLeaderIfCampaigning lets a member vote that has lost an election which
// [Raft.CampaignNow] began. Raft notes the winner as its leader but leaves it a
// candidate, and a candidate never gives up on a leader. If the winner died
// just then, this member would refuse every vote for ever.
func (in *inbox) forgetLeaderIfCampaigning(ctx context.Context) {
	if r := in.node; r.started.Load() && r.Campaigning() {
		if leader, term := r.Leader(); leader.Member != "" {
			_ = r.AdoptTerm(ctx, term) // It fails only at shutdown.
		}
	}
}

// heartbeat runs on the goroutine of the heartbeat's connection.
//
// If Raft is busy with the disk, a heartbeat of its own term is answered for it,
// which changes nothing here. Otherwise slow disks would cost a leader its lease,
// and be too slow to elect another.
func (in *inbox) heartbeat(rpc raft.RPC) {
	r := in.node
	patience := time.NewTicker(r.cfg.ElectionTimeout / 10)
	defer patience.Stop()
	for {
		select {
		case in.to <- rpc:
			return
		case <-patience.C:
			req := rpc.Command.(*raft.AppendEntriesRequest)
			if r.started.Load() && req.Term == r.Term() {
				rpc.Respond(&raft.AppendEntriesResponse{RPCHeader: anonymousHeader, Term: req.Term, Success: true}, nil)
				return
			}
		case <-r.ctx.Done():
			return
		}
	}
}

// AdoptTerm moves this member to a later term in which it knows of no leader.
// That is always safe, and its next candidacy is then for the term after.
func (r *Raft) AdoptTerm(ctx context.Context, term uint64) error {
	_, err := r.transport.inbox.callAppend(ctx, &raft.AppendEntriesRequest{RPCHeader: anonymousHeader, Term: term})
	return err
}
