package consensus

import (
	"errors"
	"io"
	"net"
	"slices"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/internal/wait"
	"github.com/raftlist/raftlist/transport"
)

const (
	raftPoolSize = 3
	// raftCallTimeout must cover the largest append, 64 entries of 256 KiB,
	// or Raft would retry it for ever.
	raftCallTimeout = 10 * time.Second

	// A follower whose answer came after the majority's is sent its next entries
	// spareDelay later, so it syncs once for many commits. If a quicker one
	// stalls, a write waits that long at most. One that was sent spareEntries or
	// more has catching up to do, and is not delayed.
	spareDelay   = 10 * time.Millisecond
	spareEntries = 32

	idleAppendInterval = time.Second
)

// raftTransport is Raft's network transport with its traps disarmed. It embeds
// the concrete type, because hiding RequestPreVote would turn pre-vote off.
type raftTransport struct {
	*raft.NetworkTransport
	node    *Raft
	inbox   inbox
	tracker tracker
}

func newRaftTransport(r *Raft, log hclog.Logger) *raftTransport {
	t := &raftTransport{
		node:    r,
		tracker: tracker{members: map[string]progress{}},
		NetworkTransport: raft.NewNetworkTransportWithConfig(&raft.NetworkTransportConfig{
			Stream:  r.cfg.Port.StreamLayer(r.cfg.Self, r.cfg.ElectionTimeout),
			Logger:  log,
			MaxPool: raftPoolSize,
			Timeout: raftCallTimeout,
			// With more, one failed write on a follower wedges its pipeline.
			MaxRPCsInFlight:         1,
			MsgpackUseNewTimeFormat: true,
		}),
	}
	t.inbox = inbox{node: r, from: t.NetworkTransport.Consumer(), to: make(chan raft.RPC)}
	t.NetworkTransport.SetHeartbeatHandler(t.inbox.heartbeat)
	return t
}

// Consumer returns the calls from other members that the inbox has let through.
func (t *raftTransport) Consumer() <-chan raft.RPC { return t.inbox.to }

func (t *raftTransport) locate(to raft.ServerAddress) raft.ServerAddress {
	return serverAddress(t.node.locate(transport.ParseAddress(string(to))))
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
	if removes(req, string(id)) {
		return errBeingRemoved
	}
	t.tracker.noteCall(string(id))
	defer t.tracker.passAnswer(t.node.ctx, string(id), req.Term)
	t.holdIfNothingNew(string(id), req)
	if err := t.appendUntilAnswered(id, to, req, resp); err != nil {
		return err
	}
	if resp.Success {
		needed := t.tracker.advance(string(id), req, t.node.Configuration())
		// With this answer Raft may commit, on the word of our own log too.
		if err := t.node.log.overlap.awaitSynced(lastIndexOf(req)); err != nil {
			return err
		}
		if !needed && len(req.Entries) > 0 && len(req.Entries) < spareEntries {
			wait.Sleep(t.node.ctx, spareDelay, nil)
		}
	}
	return nil
}

var errBeingRemoved = errors.New("the member is being removed")

// removes reports whether req would tell a member of its own removal before that
// is committed. Should the leader then fail, the member would no longer stand for
// election, and its longer log would deny its vote to those who still do.
func removes(req *raft.AppendEntriesRequest, member string) bool {
	return slices.ContainsFunc(req.Entries, func(entry *raft.Log) bool {
		if entry.Type != raft.LogConfiguration || entry.Index <= req.LeaderCommitIndex {
			return false
		}
		_, listed := configurationOf(raft.DecodeConfiguration(entry.Data)).Find(member)
		return !listed
	})
}

// holdIfNothingNew delays an append that would only repeat the last, until the
// log grows. Raft sends one at every CommitTimeout, which was most of what an
// idle node did. Heartbeats do not come this way.
func (t *raftTransport) holdIfNothingNew(member string, req *raft.AppendEntriesRequest) {
	p := t.tracker.get(member)
	if len(req.Entries) > 0 || p.term != req.Term || p.match != req.PrevLogEntry || p.commit < p.match {
		return
	}
	log := t.node.log
	grown := log.grown.Raised()
	if last, _ := log.LastIndex(); last == p.match {
		wait.Sleep(t.node.ctx, idleAppendInterval, grown)
	}
}

// InstallSnapshot waits for the member to answer before it sends anything, so
// that Raft does not back off. See [raftTransport.AppendEntries].
func (t *raftTransport) InstallSnapshot(id raft.ServerID, to raft.ServerAddress, req *raft.InstallSnapshotRequest, resp *raft.InstallSnapshotResponse, data io.Reader) error {
	t.tracker.noteCall(string(id))
	heartbeat := raft.AppendEntriesRequest{RPCHeader: req.RPCHeader, Term: req.Term}
	if err := t.appendUntilAnswered(id, to, &heartbeat, &raft.AppendEntriesResponse{}); err != nil {
		return err
	}
	t.tracker.update(string(id), func(p *progress) { p.sentSnapshot = LogEnd{req.Term, req.LastLogIndex} })
	t.node.labelSnapshot(req)
	err := t.NetworkTransport.InstallSnapshot(id, t.locate(to), req, resp, data)
	t.logRefusedVersion(string(id), req, err)
	return err
}

func (t *raftTransport) appendUntilAnswered(id raft.ServerID, to raft.ServerAddress, req *raft.AppendEntriesRequest, resp *raft.AppendEntriesResponse) error {
	n, address := t.node, transport.ParseAddress(string(to))
	var retry wait.Backoff
	for attempt := 0; ; attempt++ {
		err := t.NetworkTransport.AppendEntries(id, t.locate(to), req, resp)
		if err == nil || attempt >= raftPoolSize {
			t.logReachability(address, err)
		}
		if err == nil || !retry.Pause(n.ctx, nil) {
			return err
		}
		leader, term := n.Leader()
		if s, _ := n.Configuration().Find(address.Member); leader != n.cfg.Self || term != req.Term || s.Address != address {
			return err
		}
	}
}

// logReachability logs a change in whether a member answers, and nothing in between.
func (t *raftTransport) logReachability(member transport.Address, err error) {
	log, id := t.node.cfg.Logger, NodeID(member.Member)
	t.tracker.update(member.Member, func(p *progress) {
		switch {
		case t.node.ctx.Err() != nil || p.unreachable == (err != nil):
		case err != nil:
			log.Warn("cannot reach a member", "member", id, "address", member.HostPort, "error", err)
		default:
			log.Info("a member is reachable again", "member", id)
		}
		p.unreachable = err != nil
	})
}

// RequestVote and RequestPreVote try past stale pooled connections.
// One left from before a peer's restart would otherwise cost a whole election.
func (t *raftTransport) RequestVote(id raft.ServerID, to raft.ServerAddress, req *raft.RequestVoteRequest, resp *raft.RequestVoteResponse) error {
	return pastStaleConns(func() error { return t.NetworkTransport.RequestVote(id, t.locate(to), req, resp) })
}

func (t *raftTransport) RequestPreVote(id raft.ServerID, to raft.ServerAddress, req *raft.RequestPreVoteRequest, resp *raft.RequestPreVoteResponse) error {
	return pastStaleConns(func() error { return t.NetworkTransport.RequestPreVote(id, t.locate(to), req, resp) })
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
