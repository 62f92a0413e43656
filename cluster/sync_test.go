package cluster

import (
	"sync"
	"sync/atomic"
	"testing"
)

// disks has one for each node's ID, whose writes a test can hold up.
type disks map[string]*disk

type disk struct {
	held    sync.RWMutex
	waiting atomic.Int32
}

func (all disks) attach(cfg *Config) {
	d := new(disk)
	all[cfg.ID] = d
	cfg.AroundWrite = func(write func() error) error {
		d.waiting.Add(1)
		d.held.RLock()
		defer d.held.RUnlock()
		d.waiting.Add(-1)
		return write()
	}
}

func (all disks) hold(n *Node) (release func()) {
	all[n.cfg.ID].held.Lock()
	return sync.OnceFunc(all[n.cfg.ID].held.Unlock)
}

// With one follower gone, the other is no majority without the leader's disk.
func TestEntryGoesOutBeforeTheLeaderHasSyncedItButCommitsOnlyAfter(t *testing.T) {
	disks := disks{}
	g := startGroup(t, 3, patient, disks.attach)
	l, followers := g.settle()
	leader, follower, gone := g.nodes[l], g.nodes[followers[0]], g.nodes[followers[1]].self.Member
	sessions, before := leader.leadership.Load().sessions, leader.raft.LastIndex()
	g.stop(followers[1])
	g.eventually("the stopped follower's session has ended", func() bool {
		return !sessions.Linked(gone) && leader.raft.AppliedIndex() > before
	})

	release := disks.hold(leader)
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

func TestAFollowerThatLearntLateOfAReelectionHelpsToReplaceAStalledLeader(t *testing.T) {
	disks := disks{}
	g := startGroup(t, 3, disks.attach)
	l, followers := g.settle()
	leader, late, other := g.nodes[l], g.nodes[followers[0]], g.nodes[followers[1]]
	release := disks.hold(late)
	defer release()
	g.expect(l, "RPUSH q a", ":1")
	g.eventually("the follower waits for its disk", func() bool { return disks[late.cfg.ID].waiting.Load() > 0 })

	term := leader.raft.Term()
	if err := leader.raft.CampaignNow(t.Context(), leader.self); err != nil {
		t.Fatal(err)
	}
	g.eventually("the follower has a link to a term that it has not heard of", func() bool {
		now := leader.leadership.Load()
		return now != nil && now.sessions.Term() > term && now.sessions.Linked(late.self.Member) ||
			other.leadership.Load() != nil // A busy machine may have let that one win.
	})
	release()
	g.eventually("it has heard", func() bool { return late.raft.Term() > term })

	l, followers = g.settle()
	defer disks.hold(g.nodes[l])()
	g.expect(followers[0], "RPUSH q b", ":2")
}
