package cluster

import (
	"testing"

	"github.com/hashicorp/raft"
)

// caughtUpBySnapshot returns a leader, and a follower that has installed its
// snapshot and stored some entries after it.
func caughtUpBySnapshot(t *testing.T) (leader, follower *Node) {
	g := startGroup(t, 3, patient, func(cfg *Config) { cfg.RetainEntries = 4 })
	l, followers := g.settle()
	leader = g.nodes[l]
	g.stop(followers[0])
	for range 3 {
		for range 10 {
			g.do(l, "RPUSH q a")
		}
		if err := leader.Snapshot(); err != nil {
			t.Fatal(err)
		}
	}
	g.start(followers[0])
	follower = g.nodes[followers[0]]
	g.expect(followers[0], "RPUSH q a", ":31")
	g.eventually("the follower has applied everything", func() bool { return follower.applied.Load() == leader.raft.LastIndex() })
	return leader, follower
}

func headerOf(n *Node) raft.RPCHeader {
	return raft.RPCHeader{ProtocolVersion: raft.ProtocolVersionMax, ID: []byte(n.self.Member), Addr: []byte(n.self.String())}
}

func TestFirstAppendAfterASnapshotCanBeRepeated(t *testing.T) {
	leader, follower := caughtUpBySnapshot(t)
	installed, _ := follower.store.Snapshots().List()
	req := raft.AppendEntriesRequest{
		RPCHeader: headerOf(leader), Term: leader.raft.CurrentTerm(),
		PrevLogEntry: installed[0].Index, PrevLogTerm: installed[0].Term,
	}
	var resp raft.AppendEntriesResponse
	err := leader.wire.NetworkTransport.AppendEntries("", raft.ServerAddress(follower.self.String()), &req, &resp)
	if err != nil || !resp.Success {
		t.Fatalf("success is %v, with error %v", resp.Success, err)
	}
}

func TestLateCopyOfASnapshotErasesNothing(t *testing.T) {
	leader, follower := caughtUpBySnapshot(t)
	installed, _ := follower.store.Snapshots().List()
	meta, contents, err := follower.store.Snapshots().Open(installed[0].ID)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = contents.Close() }()
	req := raft.InstallSnapshotRequest{
		RPCHeader: headerOf(leader), SnapshotVersion: meta.Version, Term: leader.raft.CurrentTerm(),
		LastLogIndex: meta.Index, LastLogTerm: meta.Term, Size: meta.Size,
		Configuration: raft.EncodeConfiguration(meta.Configuration), ConfigurationIndex: meta.ConfigurationIndex,
	}
	var resp raft.InstallSnapshotResponse
	err = leader.wire.InstallSnapshot("", raft.ServerAddress(follower.self.String()), &req, &resp, contents)
	if err != nil || !resp.Success {
		t.Fatalf("success is %v, with error %v", resp.Success, err)
	}
	if last, _ := follower.store.Log().LastIndex(); last != leader.raft.LastIndex() {
		t.Fatalf("the follower's log ends at %d, and the leader's at %d", last, leader.raft.LastIndex())
	}
}

func TestOnlyAnAppendThatHangsCountsAsAStall(t *testing.T) {
	for name, tc := range map[string]struct {
		start, step uint64
		stalled     bool
	}{
		"idle":        {0, 0, false},
		"always busy": {1, 2, false},
		"hung":        {1, 0, true},
	} {
		var l raftLog
		l.steps.Store(tc.start)
		check, stalled := l.stallCheck(), false
		for range 2 * stallLimit {
			l.steps.Add(tc.step)
			stalled = check() != nil || stalled
		}
		if stalled != tc.stalled {
			t.Errorf("%s: stalled is %v", name, stalled)
		}
	}
}
