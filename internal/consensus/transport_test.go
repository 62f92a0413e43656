package consensus

import (
	"errors"
	"testing"

	"github.com/hashicorp/raft"
)

func TestRaftsTrapsAreDisarmed(t *testing.T) {
	r := startGroup(t, 1).members[0]
	var wire raft.Transport = r.transport
	if _, ok := wire.(raft.WithPreVote); !ok {
		t.Error("pre-vote is hidden from Raft")
	}
	self := serverAddress(r.Self())
	if _, err := wire.AppendEntriesPipeline("", self); !errors.Is(err, raft.ErrPipelineReplicationNotSupported) {
		t.Errorf("replication may be pipelined: %v", err)
	}
	wire.SetHeartbeatHandler(func(rpc raft.RPC) { rpc.Respond(&raft.AppendEntriesResponse{}, errors.New("took the fast path")) })
	stale := raft.AppendEntriesRequest{RPCHeader: headerOf(r), Term: 1}
	if err := wire.AppendEntries("", self, &stale, &raft.AppendEntriesResponse{}); err != nil {
		t.Errorf("a heartbeat: %v", err)
	}
}

func TestAppendOutlastsAMembersAbsence(t *testing.T) {
	g := startGroup(t, 3)
	leader, absent := g.members[0], g.addresses[1]
	g.stop(1)

	done := make(chan error)
	go func() {
		req := raft.AppendEntriesRequest{RPCHeader: headerOf(leader), Term: leader.Term(), PrevLogEntry: 1, PrevLogTerm: 1}
		done <- leader.transport.AppendEntries(raft.ServerID(absent.Member), serverAddress(absent), &req, &raft.AppendEntriesResponse{})
	}()
	g.eventually("the member is reported unreachable", func() bool { return leader.transport.tracker.get(absent.Member).unreachable })
	g.start(1)
	if err := <-done; err != nil {
		t.Fatalf("Raft saw a failure, and would back off: %v", err)
	}
}
