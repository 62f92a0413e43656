package cluster

import (
	"sync"
	"testing"

	"github.com/hashicorp/raft"
)

// With one follower gone, the other is no majority without the leader's disk.
func TestEntryGoesOutBeforeTheLeaderHasSyncedItButCommitsOnlyAfter(t *testing.T) {
	g := startGroup(t, 3, patient)
	l, followers := g.settle()
	g.stop(followers[1])
	leader, follower := g.nodes[l], g.nodes[followers[0]]
	r := leader.reign.Load()
	g.eventually("the stopped follower's session has ended", func() bool {
		r.mu.Lock()
		defer r.mu.Unlock()
		return len(r.links) == 1 && leader.applied.Load() == leader.raft.LastIndex()
	})

	disk := make(chan struct{})
	release := sync.OnceFunc(func() { close(disk) })
	defer release()
	leader.raftLog.overlap.mu.Lock()
	leader.raftLog.overlap.write = func(entries []*raft.Log) error {
		<-disk
		return leader.raftLog.write(entries)
	}
	leader.raftLog.overlap.mu.Unlock()

	index := leader.raft.LastIndex() + 1
	committed := r.propose(r.stamp().Tick())
	g.eventually("the follower has the entry", func() bool { return follower.raft.LastIndex() >= index })
	for range 50 { // Its answer has had every chance to arrive.
		if err := r.confirm(t.Context()); err != nil {
			t.Fatal(err)
		}
	}
	if leader.raft.CommitIndex() >= index {
		t.Fatal("the entry was committed on one disk")
	}
	release()
	if err := committed.Error(); err != nil {
		t.Fatal(err)
	}
}

func TestLoneVoterSyncsBeforeItCommits(t *testing.T) {
	g := startGroup(t, 1)
	if g.nodes[0].needsFollowers() {
		t.Fatal("its writes would be committed while they were still to be synced")
	}
}
