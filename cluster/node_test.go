package cluster

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/fsm"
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
	if err := g.nodes[leader].reign.Load().confirm(ctx); !errors.Is(err, context.DeadlineExceeded) {
		t.Fatalf("leadership was confirmed with no follower: %v", err)
	}
	g.start(followers[0])
	g.expect(leader, "RPUSH q a", ":1")
}

func TestOnlyFreshAnswersFromVotersInThisTermConfirmALeader(t *testing.T) {
	all := members{
		{transport.Address{Member: "self"}, true}, {transport.Address{Member: "a"}, true},
		{transport.Address{Member: "b"}, true}, {transport.Address{Member: "learner"}, false},
	}
	r := &reign{node: &Node{self: all[0].Address}, term: 4, answered: map[string]uint64{}}
	r.recordAnswer("a", message{number: 6, term: 4})
	r.recordAnswer("b", message{number: 7, term: 5})
	r.recordAnswer("learner", message{number: 7, term: 4})
	if r.answeredByMajority(7, all) {
		t.Fatal("an old answer, a later term or a non-voter was counted")
	}
	r.recordAnswer("a", message{number: 7, term: 4})
	if !r.answeredByMajority(7, all) {
		t.Fatal("two of three voters were not enough")
	}
}

// A follower can acknowledge a write that the leader has committed but not applied.
func TestReadWaitsForTheLeaderToApply(t *testing.T) {
	g := startGroup(t, 3, patient)
	leader, followers := g.settle()
	r := g.nodes[leader].reign.Load()

	r.node.origin.mu.Lock() // The leader stalls after the next entry that it applies.
	release := sync.OnceFunc(r.node.origin.mu.Unlock)
	defer release()
	g.do(followers[0], "RPUSH q a")
	g.expect(followers[0], "RPUSH q b", ":2")

	answer := make(chan message, 1)
	h := r.newHost(0, func(m message) { answer <- m })
	defer h.close()
	var batch fsm.Batch
	batch.Add(1, runOf("LLEN q"))
	h.accept(message{kind: msgRead, batch: batch.Bytes()})
	for range 20 { // The read has had every chance to confirm its leader too.
		if err := r.confirm(t.Context()); err != nil {
			t.Fatal(err)
		}
	}
	release()
	if got := readable((<-answer).results[0].Replies...); got != ":2" {
		t.Fatalf("LLEN gave %s", got)
	}
}

func TestReadAfterAChangeOfMembersDoesNotHang(t *testing.T) {
	g := startGroup(t, 1)
	n := g.nodes[0]
	if err := n.raft.AddVoter(raft.ServerID(n.self.Member), raft.ServerAddress(n.self.String()), 0, 0).Error(); err != nil {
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
	if _, blocked, err := c.Do(runOf("BLPOP q 0")); !blocked {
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
	if _, blocked, err := g.nodes[followers[0]].NewClient().Do(runOf("BLPOP q 0")); !blocked {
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
		all := g.nodes[wiped].members()
		_, remains := all.find(old)
		return !remains && len(all.voters()) == 3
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
	if err := <-stopped; !strings.Contains(err.Error(), "already has --id") || len(g.nodes[leader].members()) != 3 {
		t.Fatalf("got %v, and the members are %v", err, g.nodes[leader].members())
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

func TestRaftsTrapsAreDisarmed(t *testing.T) {
	g := startGroup(t, 1)
	var wire raft.Transport = g.nodes[0].wire
	if _, ok := wire.(raft.WithPreVote); !ok {
		t.Error("pre-vote is hidden from Raft")
	}
	self := raft.ServerAddress(g.nodes[0].self.String())
	if _, err := wire.AppendEntriesPipeline("", self); !errors.Is(err, raft.ErrPipelineReplicationNotSupported) {
		t.Errorf("replication may be pipelined: %v", err)
	}
	wire.SetHeartbeatHandler(func(rpc raft.RPC) { rpc.Respond(&raft.AppendEntriesResponse{}, errors.New("took the fast path")) })
	stale := raft.AppendEntriesRequest{RPCHeader: raft.RPCHeader{ProtocolVersion: raft.ProtocolVersionMax, Addr: []byte(self)}, Term: 1}
	if err := wire.AppendEntries("", self, &stale, &raft.AppendEntriesResponse{}); err != nil {
		t.Errorf("a heartbeat: %v", err)
	}
}

func TestAppendOutlastsAMembersAbsence(t *testing.T) {
	g := startGroup(t, 3, patient)
	leader, followers := g.settle()
	n, absent := g.nodes[leader], g.nodes[followers[0]].self
	g.stop(followers[0])

	done := make(chan error)
	go func() {
		req := raft.AppendEntriesRequest{
			RPCHeader: headerOf(n),
			Term:      n.raft.CurrentTerm(), PrevLogEntry: 1, PrevLogTerm: 1,
		}
		done <- n.wire.AppendEntries(raft.ServerID(absent.Member), raft.ServerAddress(absent.String()), &req, &raft.AppendEntriesResponse{})
	}()
	g.eventually("the member is reported unreachable", func() (unreachable bool) {
		n.wire.update(absent.Member, func(p *progress) { unreachable = p.unreachable })
		return unreachable
	})
	g.start(followers[0])
	if err := <-done; err != nil {
		t.Fatalf("Raft saw a failure, and would back off: %v", err)
	}
}

func TestMessagesSurviveTheWire(t *testing.T) {
	sent := message{kind: msgWriteResults, number: 1 << 40, term: 3, batch: bytes.Repeat([]byte("b"), 3<<20), results: []fsm.Result{
		{Session: 7, Client: 8, Kind: fsm.Blocked, Replies: [][]byte{[]byte(":1\r\n"), bytes.Repeat([]byte("r"), 5000)}},
		{Session: 7, Client: 9, Kind: fsm.Cancelled, Replies: [][]byte{}},
	}}
	var wire bytes.Buffer
	w := bufio.NewWriter(&wire)
	sent.writeTo(w)
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	read := func(b []byte) (message, error) {
		return (&messageReader{r: bufio.NewReader(bytes.NewReader(b))}).read()
	}
	if got, err := read(wire.Bytes()); err != nil || !reflect.DeepEqual(got, sent) {
		t.Errorf("the message changed on the way (%v)", err)
	}
	if _, err := read(wire.Bytes()[:wire.Len()-1]); err == nil {
		t.Error("a cut message was accepted")
	}
}
