package chaos

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/raftlist/raftlist/internal/testcluster"
)

// A round is one cluster's life under faults. Only its test's goroutine may
// touch the cluster; clients know the nodes by address alone.
type round struct {
	t       *testing.T
	seed    int
	rng     *rand.Rand
	began   time.Time
	cluster *testcluster.Cluster
	network *testcluster.Network

	injected []string            // The names of the faults so far.
	timeline strings.Builder     // When each of them struck, and whom.
	down     []*testcluster.Node // Ended on purpose, and not yet restarted.
	wiped    bool                // It happens once in a round.
	logs     []func() string     // Of every process so far.

	clients  sync.WaitGroup
	stopping atomic.Bool

	mu      sync.Mutex // Guards history while clients run.
	history []operation
	// evidence holds further files to keep if the round fails, by name.
	evidence map[string]string
}

func newRound(t *testing.T, seed int, s shape) *round {
	r := &round{t: t, seed: seed, rng: rand.New(rand.NewPCG(uint64(seed), 0)), began: time.Now(), evidence: map[string]string{}}
	// The request timeout is the product's default, which testcluster overrides.
	r.cluster = testcluster.New(t, s.size, "--request-timeout", "2.5s", "--snapshot-after", "16kb", "--retain-entries", "256")
	r.network = r.cluster.Proxy()
	if s.mixed {
		// With two, one is a member even while the other is being replaced.
		for _, i := range r.rng.Perm(s.size)[:2] {
			r.cluster.Nodes[i].UseRelease()
		}
	}
	// From here it runs after the processes' own cleanups, which may fail the
	// test, and before their logs are removed.
	t.Cleanup(r.keepEvidence)
	for _, node := range r.cluster.Nodes {
		r.start(node)
	}
	r.awaitService()
	return r
}

func (r *round) start(node *testcluster.Node) {
	before := node.Process
	defer func() { // Also if it fails to start.
		if process := node.Process; process != before {
			r.logs = append(r.logs, func() string { return "=== " + node.ID + "\n" + process.Output() })
		}
	}()
	node.Start()
}

// repeat runs a client: step, a short random pause, and so on until the round
// ends. The pause keeps histories small and leaves the nodes some CPU.
func (r *round) repeat(pause time.Duration, step func(rng *rand.Rand)) {
	seed := r.rng.Uint64()
	rng, pace := rand.New(rand.NewPCG(seed, 0)), rand.New(rand.NewPCG(seed, 1))
	r.clients.Go(func() {
		for !r.stopping.Load() {
			step(rng)
			time.Sleep(between(pace, 0, 2*pause))
		}
	})
}

func between(rng *rand.Rand, least, most time.Duration) time.Duration {
	return least + time.Duration(rng.Int64N(int64(most-least)))
}

func (r *round) stopClients() {
	r.stopping.Store(true)
	if r.t.Failed() {
		r.network.Heal()
		for _, node := range r.cluster.Nodes {
			if node.Running() && node.Paused() {
				node.Resume()
			}
		}
	}
	r.clients.Wait()
}

// repair ends every fault, and waits for the cluster to recover by itself.
func (r *round) repair() {
	r.note("repair")
	r.network.Heal()
	for _, node := range r.down {
		r.start(node)
	}
	r.down = nil
	for _, node := range r.cluster.Nodes {
		if !node.Running() {
			r.t.Fatalf("%s exited unasked", node.ID)
		}
		if node.Paused() {
			node.Resume()
		}
	}
	r.awaitService()
	testcluster.Eventually(r.t, r.checkMembers)
}

// checkMembers fails while a node has no vote, or the old self of a wiped one
// still has, for until then the cluster survives no other loss. The number of
// voters does not tell alone, being the same before the new self is promoted.
func (r *round) checkMembers() error {
	if r.wiped && !strings.Contains(r.allLogs(), "removing a member that has been replaced") {
		return errors.New("the wiped node has not replaced its old self")
	}
	for _, node := range r.cluster.Nodes {
		if voters := node.Info()["raft_voters"]; voters != fmt.Sprint(len(r.cluster.Nodes)) {
			return fmt.Errorf("%s counts %s voters", node.ID, voters)
		}
	}
	return nil
}

func (r *round) allLogs() string {
	var all strings.Builder
	for _, log := range r.logs {
		all.WriteString(log())
	}
	return all.String()
}

// awaitService waits until every node that is meant to run has acknowledged a write.
func (r *round) awaitService() {
	for _, node := range r.cluster.Nodes {
		if !slices.Contains(r.down, node) {
			r.insist(node, command{"DEL", "nothing"})
		}
	}
}

// insist repeats a command, which must be safe to repeat, until it is done.
func (r *round) insist(node *testcluster.Node, cmd command) {
	testcluster.Eventually(r.t, func() error { return r.try(node, cmd) })
}

func (r *round) try(node *testcluster.Node, cmd command) error {
	if !node.Running() {
		r.t.Fatalf("%s exited unasked", node.ID)
	}
	c := r.newClient("harness", node)
	defer c.hangUp()
	if ops := c.do(cmd); len(ops) == 0 || ops[0].outcome != done {
		return fmt.Errorf("%s does not serve: %v", node.ID, ops)
	}
	return nil
}

func (r *round) now() time.Duration { return time.Since(r.began) }

func (r *round) note(event string) {
	fmt.Fprintf(&r.timeline, "%s %10.6f %s\n", time.Now().Format("15:04:05.000"), r.now().Seconds(), event)
}

func (r *round) keepEvidence() {
	if !r.t.Failed() {
		return
	}
	var history strings.Builder
	for _, op := range r.history {
		fmt.Fprintln(&history, op)
	}
	r.evidence["history.txt"], r.evidence["nodes.log"] = history.String(), r.allLogs()
	r.evidence["faults.txt"] = r.timeline.String()

	dir, err := os.MkdirTemp("", fmt.Sprintf("raftlist-chaos-%d-", r.seed))
	if err != nil {
		r.t.Fatal(err)
	}
	for name, text := range r.evidence {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			r.t.Error(err)
		}
	}
	r.t.Logf("CHAOS_SEED=%d failed; its history and logs are in %s", r.seed, dir)
}
