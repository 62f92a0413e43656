package consensus

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/raft"
	"go.uber.org/goleak"

	"github.com/raftlist/raftlist/internal/budget"
	"github.com/raftlist/raftlist/internal/store"
	"github.com/raftlist/raftlist/internal/testcluster"
	"github.com/raftlist/raftlist/internal/wait"
	"github.com/raftlist/raftlist/transport"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// indexOnly is a state machine that remembers how far it has come.
type indexOnly struct{ index atomic.Uint64 }

func (m *indexOnly) Apply(index, _ uint64, _ []byte) error { m.index.Store(index); return nil }
func (m *indexOnly) Uploaded() int64                       { return 0 }
func (m *indexOnly) Size() int64                           { return 8 }
func (m *indexOnly) Version() int                          { return 1 }

func (m *indexOnly) Snapshot() io.WriterTo {
	return strings.NewReader(string(binary.BigEndian.AppendUint64(nil, m.index.Load())))
}

func (m *indexOnly) Restore(source io.Reader) (index uint64, err error) {
	err = binary.Read(source, binary.BigEndian, &index)
	m.index.Store(index)
	return index, err
}

// group is a Raft group whose timers never fire, so the test holds every election.
type group struct {
	*testing.T
	addresses []transport.Address
	dirs      []string
	members   []*Raft // nil where stopped

	// writesUntilLoss counts down to one write that never reaches the disk.
	writesUntilLoss atomic.Int64
}

func (g *group) aroundWrite(write func() error) error {
	if g.writesUntilLoss.Add(-1) == 0 {
		return errors.New("the write was lost")
	}
	return write()
}

// startGroup returns a group that member 0 leads.
func startGroup(t *testing.T, size int) *group {
	g := &group{T: t, members: make([]*Raft, size)}
	var founders []string
	for i := range size {
		address := transport.Address{Member: fmt.Sprint("n", i), HostPort: testcluster.Loopback(testcluster.ReservePort(t))}
		g.addresses, g.dirs, founders = append(g.addresses, address), append(g.dirs, t.TempDir()), append(founders, address.String())
		t.Cleanup(func() { g.stop(i) })
	}
	for i := range size {
		g.must(g.start(i).Bootstrap(t.Context(), founders))
	}
	g.elect(0)
	return g
}

func (g *group) must(err error) {
	g.Helper()
	if err != nil {
		g.Fatal(err)
	}
}

func (g *group) start(i int) *Raft {
	g.Helper()
	cfg := Config{
		Self: g.addresses[i], Dir: g.dirs[i], ElectionTimeout: time.Hour, SnapshotAfter: 1 << 30, RetainEntries: 4,
		Logger: hclog.NewNullLogger(), Snapshotted: func(time.Duration) {}, Fatal: func(err error) { g.Error(err) },
		EntryVersion: func([]byte) int { return 1 }, NewestVersion: 1,
		Budget: budget.New(0), AroundWrite: g.aroundWrite,
	}
	var err error
	cfg.Store, err = store.Open(store.Options{Dir: cfg.Dir, ID: cfg.Self.Member, Fatal: cfg.Fatal})
	g.must(err)
	cfg.Port, err = transport.Listen(transport.Config{Listen: cfg.Self.HostPort, Member: cfg.Self.Member, Logger: cfg.Logger})
	g.must(err)
	cfg.Port.SetCluster("test")
	g.members[i] = New(cfg)
	g.must(g.members[i].Start(new(indexOnly)))
	cfg.Port.Serve(func(transport.Service, *transport.Conn) {})
	return g.members[i]
}

func (g *group) stop(i int) {
	if r := g.members[i]; r != nil {
		g.members[i] = nil
		r.Disconnect()
		r.cfg.Port.Close()
		r.Close()
		g.must(r.cfg.Store.Close())
	}
}

func (g *group) eventually(what string, holds func() bool) {
	g.Helper()
	ctx, cancel := context.WithTimeout(g.Context(), 30*time.Second)
	defer cancel()
	for retry := (wait.Backoff{}); !holds(); {
		if !retry.Pause(ctx, nil) {
			g.Fatalf("gave up waiting until %s", what)
		}
	}
}

func (g *group) elect(i int) {
	g.Helper()
	r := g.members[i]
	g.must(r.CampaignNow(g.Context(), r.Self()))
	g.eventually("it leads", func() bool { return r.raft.State() == raft.Leader })
	g.commit(i, 1)
}

func (g *group) commit(leader, entries int) {
	g.Helper()
	for range entries {
		_, err := g.members[leader].Propose([]byte("x")).Wait(g.Context())
		g.must(err)
	}
}

// compact leaves a leader with a snapshot, and without the start of its log.
func (g *group) compact(leader int) {
	g.Helper()
	for range 3 {
		g.commit(leader, 10)
		g.must(g.members[leader].Snapshot())
	}
}

func (g *group) awaitCaughtUp(follower, leader int) {
	g.Helper()
	g.commit(leader, 1)
	g.eventually("the follower has applied everything", func() bool {
		return g.members[follower].AppliedIndex() == g.members[leader].LastIndex()
	})
}

func headerOf(r *Raft) raft.RPCHeader {
	return raft.RPCHeader{ProtocolVersion: raft.ProtocolVersionMax, ID: []byte(r.Self().Member), Addr: []byte(r.Self().String())}
}
