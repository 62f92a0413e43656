package cluster

import (
	"bytes"
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/go-hclog"
	"go.uber.org/goleak"

	"github.com/raftlist/raftlist/internal/fsmtest"
	"github.com/raftlist/raftlist/internal/testcluster"
	"github.com/raftlist/raftlist/internal/wait"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// group is a cluster inside the test's process, for tests that look at a
// node's insides. Those that need only its outside use real processes.
type group struct {
	*testing.T
	configs []Config
	nodes   []*Node // nil where stopped
}

func startGroup(t *testing.T, size int, tune ...func(*Config)) *group {
	g := &group{T: t, nodes: make([]*Node, size)}
	var peers []Peer
	for i := range size {
		peers = append(peers, Peer{ID: fmt.Sprint("n", i+1), Addr: testcluster.Loopback(testcluster.ReservePort(t))})
	}
	for _, peer := range peers {
		cfg := Config{
			ID: peer.ID, Dir: t.TempDir(), PeerListen: peer.Addr, Peers: peers, RequestTimeout: 20 * time.Second,
			Logger: hclog.New(&hclog.LoggerOptions{Name: peer.ID, Output: t.Output()}),
		}
		for _, f := range tune {
			f(&cfg)
		}
		g.configs = append(g.configs, cfg)
	}
	t.Cleanup(func() {
		for i := range g.nodes {
			g.stop(i)
		}
	})
	for i := range size {
		g.start(i)
	}
	g.settle()
	return g
}

func (g *group) start(i int) {
	g.Helper()
	n, err := Start(g.configs[i])
	if err != nil {
		g.Fatal(err)
	}
	g.nodes[i] = n
}

func (g *group) stop(i int) {
	if n := g.nodes[i]; n != nil {
		g.nodes[i] = nil
		if err := n.Close(); err != nil {
			g.Error(err)
		}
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

// settle waits until every running node is served by one leader, and returns
// the leader's number and the followers'.
func (g *group) settle() (leader int, followers []int) {
	g.Helper()
	for i, n := range g.nodes {
		if n != nil {
			g.do(i, "DBSIZE")
		}
	}
	for i, n := range g.nodes {
		switch {
		case n == nil:
		case n.leadership.Load() != nil:
			leader = i
		default:
			followers = append(followers, i)
		}
	}
	return leader, followers
}

func (g *group) do(i int, commands ...string) string {
	g.Helper()
	replies, _, err := g.nodes[i].NewClient().Do(fsmtest.RunOf(commands...))
	if err != nil {
		g.Fatalf("%q on %s: %v", commands, g.configs[i].ID, err)
	}
	return readable(replies...)
}

func (g *group) expect(i int, command, want string) {
	g.Helper()
	if got := g.do(i, command); got != want {
		g.Fatalf("%s on %s: got %q, want %q", command, g.configs[i].ID, got, want)
	}
}

// patient turns Raft's timers and the silence limit off, for all practical purposes.
func patient(cfg *Config) { cfg.ElectionTimeout = time.Hour }

// confirm has the leader hear from a majority, so many times in a row.
func (g *group) confirm(leader, times int) {
	g.Helper()
	for range times {
		if err := g.nodes[leader].leadership.Load().sessions.Confirm(g.Context()); err != nil {
			g.Fatal(err)
		}
	}
}

// readable shortens replies to their words: "*2 $1 q $1 a".
func readable(replies ...[]byte) string {
	return strings.Join(strings.Fields(string(bytes.Join(replies, nil))), " ")
}
