package cluster

import (
	"sync"
	"testing"
)

// With one follower gone, the other is no majority without the leader's disk.
func TestEntryGoesOutBeforeTheLeaderHasSyncedItButCommitsOnlyAfter(t *testing.T) {
	disks := map[string]*sync.RWMutex{}
	g := startGroup(t, 3, patient, func(cfg *Config) {
		disk := new(sync.RWMutex)
		disks[cfg.ID] = disk
		cfg.AroundWrite = func(write func() error) error {
			disk.RLock()
			defer disk.RUnlock()
			return write()
		}
	})
	l, followers := g.settle()
	leader, follower, gone := g.nodes[l], g.nodes[followers[0]], g.nodes[followers[1]].self.Member
	sessions, before := leader.leadership.Load().sessions, leader.raft.LastIndex()
	g.stop(followers[1])
	g.eventually("the stopped follower's session has ended", func() bool {
		return !sessions.Linked(gone) && leader.raft.AppliedIndex() > before
	})

	disks[leader.cfg.ID].Lock()
	release := sync.OnceFunc(disks[leader.cfg.ID].Unlock)
	defer release()

	index := leader.raft.LastIndex() + 1
	committed := make(chan error, 1)
	go func() { committed <- sessions.Commit(t.Context()) }()
	g.eventually("the follower has the entry", func() bool { return follower.raft.LastIndex() >= index })
	g.confirm(l, 50) // Its answer has had every chance to arrive.
	if leader.raft.CommitIndex() >= index {
		t.Fatal("the entry was committed on one disk")
	}
	release()
	if err := <-committed; err != nil {
		t.Fatal(err)
	}
}
