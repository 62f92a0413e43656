package cluster

import (
	"context"
	"errors"
	"io"
	"net"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/transport"
)

const (
	raftPoolSize = 3
	// raftCallTimeout must cover the largest append, 64 entries of 256 KiB,
	// or Raft would retry it for ever.
	raftCallTimeout = 10 * time.Second

	// A follower whose answer came after the majority's is sent its next entries
	// spareRest later, so it syncs once for many commits. If a quicker one
	// stalls, a write waits that long at most. One that was sent spareEntries or
	// more has catching up to do, and gets no rest.
	spareRest    = 10 * time.Millisecond
	spareEntries = 32

	idleAppendInterval = time.Second
)

// raftTransport is Raft's network transport with its traps disarmed. It embeds
// the concrete type, because hiding RequestPreVote would turn pre-vote off.
type raftTransport struct {
	*raft.NetworkTransport
	node     *Node
	inbox    chan raft.RPC
	advanced signal
	traffic  signal // raised when held or answeredIn is cleared

	mu       sync.Mutex // guards progress
	progress map[string]progress
}

func newRaftTransport(n *Node, log hclog.Logger) *raftTransport {
	return &raftTransport{
		node:     n,
		inbox:    make(chan raft.RPC),
		progress: map[string]progress{},
		NetworkTransport: raft.NewNetworkTransportWithConfig(&raft.NetworkTransportConfig{
			Stream:  n.port.StreamLayer(n.self, n.cfg.ElectionTimeout),
			Logger:  log,
			MaxPool: raftPoolSize,
			Timeout: raftCallTimeout,
			// With more, one failed write on a follower wedges its pipeline.
			MaxRPCsInFlight:         1,
			MsgpackUseNewTimeFormat: true,
		}),
	}
}

// SetHeartbeatHandler declines Raft's fast path, which changes the term off
// the main goroutine and can make a deposed leader write in its successor's term.
func (*raftTransport) SetHeartbeatHandler(func(raft.RPC)) {}

// AppendEntries holds a failed append and repeats it until the member answers.
// Raft's own retries back off for up to 10 s, which a returning member would
// have to sit out.
func (t *raftTransport) AppendEntries(id raft.ServerID, to raft.ServerAddress, req *raft.AppendEntriesRequest, resp *raft.AppendEntriesResponse) error {
	if req.PrevLogEntry == 0 && len(req.Entries) == 0 {
		return t.NetworkTransport.AppendEntries(id, t.locate(to), req, resp) // A heartbeat.
	}
	t.noteCall(string(id))
	defer t.passAnswer(string(id), req.Term)
	t.holdIfNothingNew(string(id), req)
	if err := t.insist(id, to, req, resp); err != nil {
		return err
	}
	if resp.Success {
		match := req.PrevLogEntry + uint64(len(req.Entries))
		// With this answer Raft may commit, on the word of our own log too.
		if err := t.node.raftLog.overlap.awaitSynced(match); err != nil {
			return err
		}
		needed := t.advance(string(id), req, match)
		t.advanced.raise()
		if !needed && len(req.Entries) > 0 && len(req.Entries) < spareEntries {
			rest(t.node.ctx, spareRest, nil)
		}
	}
	return nil
}

// holdIfNothingNew delays an append that would only repeat the last, until the
// log grows. Raft sends one at every CommitTimeout, which was most of what an
// idle node did. Heartbeats do not come this way.
func (t *raftTransport) holdIfNothingNew(member string, req *raft.AppendEntriesRequest) {
	p := t.progressOf(member)
	if len(req.Entries) > 0 || p.term != req.Term || p.match != req.PrevLogEntry || p.commit < p.match {
		return
	}
	log := t.node.raftLog
	grown := log.grown.raised()
	if last, _ := log.LastIndex(); last == p.match {
		rest(t.node.ctx, idleAppendInterval, grown)
	}
}

// InstallSnapshot waits for the member to answer before it sends anything, for
// the same reason.
func (t *raftTransport) InstallSnapshot(id raft.ServerID, to raft.ServerAddress, req *raft.InstallSnapshotRequest, resp *raft.InstallSnapshotResponse, data io.Reader) error {
	t.noteCall(string(id))
	heartbeat := raft.AppendEntriesRequest{RPCHeader: req.RPCHeader, Term: req.Term}
	if err := t.insist(id, to, &heartbeat, &raft.AppendEntriesResponse{}); err != nil {
		return err
	}
	return t.NetworkTransport.InstallSnapshot(id, t.locate(to), req, resp, data)
}

func (t *raftTransport) insist(id raft.ServerID, to raft.ServerAddress, req *raft.AppendEntriesRequest, resp *raft.AppendEntriesResponse) error {
	n, address := t.node, transport.ParseAddress(string(to))
	var retry backoff
	for attempt := 0; ; attempt++ {
		err := t.NetworkTransport.AppendEntries(id, t.locate(to), req, resp)
		if err == nil || attempt >= raftPoolSize {
			t.noteReach(address, err)
		}
		if err == nil || !retry.pause(n.ctx, nil) {
			return err
		}
		r := n.currentReign()
		if m, _ := n.members().find(address.Member); r == nil || r.term != req.Term || m.Address != address {
			return err
		}
	}
}

// RequestVote and the two methods after it try past stale pooled connections.
// One left from before a peer's restart would otherwise cost a whole election.
func (t *raftTransport) RequestVote(id raft.ServerID, to raft.ServerAddress, req *raft.RequestVoteRequest, resp *raft.RequestVoteResponse) error {
	return pastStaleConns(func() error { return t.NetworkTransport.RequestVote(id, t.locate(to), req, resp) })
}

func (t *raftTransport) RequestPreVote(id raft.ServerID, to raft.ServerAddress, req *raft.RequestPreVoteRequest, resp *raft.RequestPreVoteResponse) error {
	return pastStaleConns(func() error { return t.NetworkTransport.RequestPreVote(id, t.locate(to), req, resp) })
}

// campaignNow makes a member start an election at once, without a pre-vote.
func (t *raftTransport) campaignNow(ctx context.Context, member transport.Address) error {
	req := raft.TimeoutNowRequest{RPCHeader: raft.RPCHeader{ProtocolVersion: raft.ProtocolVersionMax}}
	return pastStaleConns(func() error {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		return t.TimeoutNow(raft.ServerID(member.Member), serverAddress(member), &req, &raft.TimeoutNowResponse{})
	})
}

func pastStaleConns(call func() error) (err error) {
	for range raftPoolSize + 1 {
		var network net.Error
		if err = call(); err == nil || (errors.As(err, &network) && network.Timeout()) {
			break
		}
	}
	return err
}

// Close also closes the pooled connections, which Raft's transport leaves open.
func (t *raftTransport) Close() error {
	t.CloseStreams()
	return t.NetworkTransport.Close()
}
