package consensus

import (
	"testing"

	"github.com/hashicorp/raft"
)

// caughtUpBySnapshot returns a leader, and a follower that has installed its
// snapshot and stored some entries after it.
func caughtUpBySnapshot(t *testing.T) (leader, follower *Raft) {
	g := startGroup(t, 3)
	g.stop(1)
	g.compact(0)
	g.start(1)
	g.awaitCaughtUp(1, 0)
	return g.members[0], g.members[1]
}

func TestFirstAppendAfterASnapshotCanBeRepeated(t *testing.T) {
	leader, follower := caughtUpBySnapshot(t)
	installed, _ := follower.cfg.Store.Snapshots().List()
	req := raft.AppendEntriesRequest{
		RPCHeader: headerOf(leader), Term: leader.Term(),
		PrevLogEntry: installed[0].Index, PrevLogTerm: installed[0].Term,
	}
	var resp raft.AppendEntriesResponse
	err := leader.transport.NetworkTransport.AppendEntries("", serverAddress(follower.Self()), &req, &resp)
	if err != nil || !resp.Success {
		t.Fatalf("success is %v, with error %v", resp.Success, err)
	}
}

func TestLateCopyOfASnapshotErasesNothing(t *testing.T) {
	leader, follower := caughtUpBySnapshot(t)
	installed, _ := follower.cfg.Store.Snapshots().List()
	meta, contents, err := follower.cfg.Store.Snapshots().Open(installed[0].ID)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = contents.Close() }()
	req := raft.InstallSnapshotRequest{
		RPCHeader: headerOf(leader), SnapshotVersion: meta.Version, Term: leader.Term(),
		LastLogIndex: meta.Index, LastLogTerm: meta.Term, Size: meta.Size,
		Configuration: raft.EncodeConfiguration(meta.Configuration), ConfigurationIndex: meta.ConfigurationIndex,
	}
	var resp raft.InstallSnapshotResponse
	err = leader.transport.InstallSnapshot("", serverAddress(follower.Self()), &req, &resp, contents)
	if err != nil || !resp.Success {
		t.Fatalf("success is %v, with error %v", resp.Success, err)
	}
	if last, _ := follower.cfg.Store.Log().LastIndex(); last != leader.LastIndex() {
		t.Fatalf("the follower's log ends at %d, and the leader's at %d", last, leader.LastIndex())
	}
}
