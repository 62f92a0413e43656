package consensus

import (
	"cmp"
	"context"
	"io"
	"time"

	"github.com/hashicorp/raft"
)

// installSnapshot sees a leader's snapshot through Raft, so that whatever log
// and snapshot this member had, it can take the entries that follow.
func (in *inbox) installSnapshot(ctx context.Context, rpc raft.RPC, req *raft.InstallSnapshotRequest) {
	r := in.node
	rpc.Reader = idleReader{rpc.Reader, 2 * r.cfg.ElectionTimeout, func() { r.cfg.Port.Disconnect(string(req.ID)) }}
	success, term, err := in.install(ctx, rpc, req)
	if ctx.Err() == nil { // Otherwise Raft may be reading still.
		_, unread := io.Copy(io.Discard, rpc.Reader)
		err = cmp.Or(err, unread)
	}
	rpc.Respond(&raft.InstallSnapshotResponse{RPCHeader: anonymousHeader, Term: term, Success: success}, err)
}

func (in *inbox) install(ctx context.Context, rpc raft.RPC, req *raft.InstallSnapshotRequest) (success bool, term uint64, err error) {
	r := in.node
	// A heartbeat settles the term, and shows that Raft has finished with earlier calls.
	answer, err := in.callAppend(ctx, &raft.AppendEntriesRequest{RPCHeader: req.RPCHeader, Term: req.Term})
	if err != nil {
		return false, 0, err
	}
	// Raft installs whatever it is sent and deletes the log. A copy that the
	// network had delayed would erase entries acknowledged since.
	last := LogEnd{req.LastLogTerm, req.LastLogIndex}
	if !answer.Success || r.log.covers(last) {
		return answer.Success, answer.Term, nil
	}

	if err := r.acceptSnapshotLabel(req); err != nil {
		return false, 0, err
	}
	resume, err := r.snapshots.suspend(ctx)
	if err != nil {
		return false, 0, err
	}
	defer resume()
	staleEnd := r.LastIndex()
	response := in.call(ctx, rpc)
	if response.Error != nil {
		return false, 0, response.Error
	}
	installed := response.Response.(*raft.InstallSnapshotResponse)
	if installed.Success && staleEnd >= last.Index {
		err = in.moveLogEnd(ctx, req)
	}
	return installed.Success, installed.Term, err
}

// moveLogEnd makes Raft forget a log that reached past the snapshot.
//
// Raft has deleted that log, but still believes that it ends where it did. It
// would refuse every append, and be sent snapshots for ever. Only an append
// moves that belief, so it is given one: an empty stand-in for the snapshot's
// last entry, which it takes to replace a conflicting one.
//
// The stand-in is never applied, nor replicated: that would take the entry before it.
func (in *inbox) moveLogEnd(ctx context.Context, snapshot *raft.InstallSnapshotRequest) error {
	in.node.log.conflictAt.Store(snapshot.LastLogIndex)
	defer in.node.log.conflictAt.Store(0)
	req := raft.AppendEntriesRequest{
		RPCHeader: snapshot.RPCHeader, Term: snapshot.Term,
		Entries: []*raft.Log{{Index: snapshot.LastLogIndex, Term: snapshot.LastLogTerm, Type: raft.LogNoop}},
	}
	for {
		answer, err := in.callAppend(ctx, &req)
		if err != nil || answer.Success || answer.Term <= req.Term {
			return err
		}
		req.RPCHeader, req.Term = anonymousHeader, answer.Term // A later term has begun meanwhile.
	}
}

// idleReader calls giveUp when one read has waited for limit. Raft does nothing
// else while it reads a snapshot, so a sender that hangs would cost us our vote.
type idleReader struct {
	io.Reader
	limit  time.Duration
	giveUp func()
}

func (r idleReader) Read(p []byte) (int, error) {
	defer time.AfterFunc(r.limit, r.giveUp).Stop()
	return r.Reader.Read(p)
}
