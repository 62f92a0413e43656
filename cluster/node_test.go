package cluster

import (
	"context"
	"errors"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/raftlist/raftlist/internal/fsmtest"
	"github.com/raftlist/raftlist/internal/store"
	"github.com/raftlist/raftlist/transport"
)

func TestReadsWriteNothing(t *testing.T) {
	g := startGroup(t, 3, patient)
	leader, followers := g.settle()
	g.expect(followers[0], "RPUSH q a", ":1")
	before := g.nodes[leader].raft.LastIndex()
	for i := range g.nodes {
		g.expect(i, "LLEN q", ":1")
	}
	if after := g.nodes[leader].raft.LastIndex(); after != before {
		t.Fatalf("reads moved the log from %d to %d", before, after)
	}
}

func TestLeaderWithoutAMajorityServesNoRead(t *testing.T) {
	g := startGroup(t, 3, patient)
	leader, followers := g.settle()
	g.stop(followers[0])
	g.expect(leader, "LLEN q", ":0")
	g.stop(followers[1])

	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	if err := g.nodes[leader].leadership.Load().sessions.Confirm(ctx); !errors.Is(err, context.DeadlineExceeded) {
		t.Fatalf("leadership was confirmed with no follower: %v", err)
	}
	g.start(followers[0])
	g.expect(leader, "RPUSH q a", ":1")
}

// stallingObserver can stop its node's state machine, at the end of one of the node's own batches.
type stallingObserver struct {
	unobserved
	stall *sync.RWMutex
}

func (o stallingObserver) Committed(int, time.Duration) {
	o.stall.RLock()
	defer o.stall.RUnlock()
}

// A follower can acknowledge a write that the leader has committed but not applied.
func TestReadWaitsForTheLeaderToApply(t *testing.T) {
	stalls := map[string]*sync.RWMutex{}
	g := startGroup(t, 3, patient, func(cfg *Config) {
		stalls[cfg.ID] = new(sync.RWMutex)
		cfg.Observer = stallingObserver{stall: stalls[cfg.ID]}
	})
	l, followers := g.settle()
	leader := g.nodes[l]

	var clients sync.WaitGroup
	defer clients.Wait()
	stalls[leader.cfg.ID].Lock()
	release := sync.OnceFunc(stalls[leader.cfg.ID].Unlock)
	defer release()
	clients.Go(func() { _, _, _ = leader.NewClient().Do(fsmtest.RunOf("RPUSH q a")) })
	g.eventually("the leader has stalled", func() bool { return leader.machine.Stats().Jobs.Ready == 1 })
	g.expect(followers[0], "RPUSH q b", ":2")

	var replies [][]byte
	clients.Go(func() { replies, _, _ = g.nodes[followers[0]].NewClient().Do(fsmtest.RunOf("LLEN q")) })
	g.confirm(l, 20) // The read has had every chance to confirm its leader too.
	release()
	clients.Wait()
	if got := readable(replies...); got != ":2" {
		t.Fatalf("LLEN gave %s", got)
	}
}

func TestReadAfterAChangeOfMembersDoesNotHang(t *testing.T) {
	g := startGroup(t, 1)
	n := g.nodes[0]
	if err := n.raft.Promote(t.Context(), n.self); err != nil {
		t.Fatal(err)
	}
	g.expect(0, "LLEN q", ":0")
}

// With Raft's timers set to an hour, only the followers' own notes can elect.
// Each round also finds pooled connections from before a restart.
func TestDeadLeaderIsReplacedWithoutATimeout(t *testing.T) {
	g := startGroup(t, 3, patient)
	for range 4 {
		leader, followers := g.settle()
		g.do(followers[0], "RPUSH q a")
		g.stop(leader)
		g.do(followers[1], "RPUSH q b")
		g.start(leader)
	}
	g.expect(0, "LLEN q", ":8")
}

func TestHandoverKeepsTheOldLeadersWaiters(t *testing.T) {
	g := startGroup(t, 3, patient)
	leader, followers := g.settle()
	c := g.nodes[leader].NewClient()
	if _, blocked, err := c.Do(fsmtest.RunOf("BLPOP q 0")); !blocked {
		t.Fatalf("did not block: %v", err)
	}
	g.nodes[leader].Handover()
	if status := g.nodes[leader].Status(); status.State != "follower" || status.LeaderID == "" {
		t.Fatalf("after the handover: %+v", status)
	}
	g.do(followers[0], "RPUSH q a b c")
	if wake := <-c.Woken(); readable(wake.Reply) != "*2 $1 q $1 a" {
		t.Fatalf("the waiter got %+v", wake)
	}
	g.expect(leader, "LRANGE q 0 -1", "*2 $1 b $1 c")
}

func TestWaitersOfAClosedLinkAreDropped(t *testing.T) {
	g := startGroup(t, 3, patient)
	leader, followers := g.settle()
	if _, blocked, err := g.nodes[followers[0]].NewClient().Do(fsmtest.RunOf("BLPOP q 0")); !blocked {
		t.Fatalf("did not block: %v", err)
	}
	g.stop(followers[0])
	g.eventually("the waiter is dropped", func() bool { return g.nodes[leader].Status().Data.Waiters == 0 })
	g.do(leader, "RPUSH q a")
	g.expect(leader, "LLEN q", ":1")
}

func TestWipedNodeReplacesItsOldSelf(t *testing.T) {
	g := startGroup(t, 3)
	leader, followers := g.settle()
	g.do(leader, "RPUSH q a")
	wiped := followers[0]
	old := g.nodes[wiped].self.Member
	g.stop(wiped)
	g.configs[wiped].Dir = t.TempDir()
	g.start(wiped)
	g.eventually("the new member votes and the old is gone", func() bool {
		all := g.nodes[wiped].raft.Configuration()
		_, remains := all.Find(old)
		return !remains && len(all.Voters()) == 3
	})
	g.stop(leader)
	g.expect(wiped, "LLEN q", ":1")
}

func TestSecondNodeWithALiveMembersIDIsNotAdmitted(t *testing.T) {
	g := startGroup(t, 3)
	leader, followers := g.settle()
	stopped := make(chan error, 1)
	twin, err := Start(Config{
		ID: g.configs[followers[0]].ID, Dir: t.TempDir(), PeerListen: "127.0.0.1:0", Join: g.configs[leader].PeerListen,
		Fatal: func(err error) { stopped <- err },
	})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = twin.Close() }()
	if err := <-stopped; !strings.Contains(err.Error(), "already has --id") || len(g.nodes[leader].raft.Configuration()) != 3 {
		t.Fatalf("got %v, and the members are %v", err, g.nodes[leader].raft.Configuration())
	}
}

func TestFounderThatCrashedBeforeItsFirstEntryStarts(t *testing.T) {
	g := startGroup(t, 1)
	g.stop(0)
	cfg := &g.configs[0]
	cfg.Dir = t.TempDir()
	s, err := store.Open(store.Options{Dir: cfg.Dir, ID: cfg.ID, Fatal: func(err error) { t.Error(err) }})
	if err != nil {
		t.Fatal(err)
	}
	self := transport.Address{Member: cfg.ID + "/" + s.Identity().Incarnation, HostPort: cfg.PeerListen}
	if err := errors.Join(s.SetCluster("c1", []string{self.String()}), s.Close()); err != nil {
		t.Fatal(err)
	}
	g.start(0)
	g.expect(0, "RPUSH q a", ":1")
}

func TestLogIsCompactedByBytes(t *testing.T) {
	g := startGroup(t, 1, func(cfg *Config) { cfg.SnapshotAfter, cfg.RetainEntries = 64<<10, 4 })
	element := strings.Repeat("x", 8<<10)
	g.eventually("the log loses its start", func() bool {
		g.do(0, "RPUSH q "+element, "LPOP q")
		first, err := g.nodes[0].store.Log().FirstIndex()
		return err == nil && first > 1
	})
}
