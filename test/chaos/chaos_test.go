package chaos

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/raftlist/raftlist/internal/testcluster"
)

func TestMain(m *testing.M) { testcluster.Main(m) }

// A workload is a set of clients, and the check of what they were told.
type workload interface {
	// start launches the clients with round.repeat.
	start(r *round)
	// check runs after the clients have stopped, and c is connected to the
	// leader. A minority of the nodes may be dead.
	check(r *round, c *testcluster.Client) error
}

var workloads = []struct {
	name string
	// since is the version that its commands need. A cluster with release
	// 561fcd9 in it stays at version 1.
	since  int
	create func() workload
}{
	{"lists", 1, func() workload { return &lists{} }},
	{"queue", 1, func() workload { return &queue{} }},
	{"leases", 1, func() workload { return &leases{} }},
	{"members", 2, func() workload { return &members{} }},
	{"scripts", 2, func() workload { return &scripts{} }},
	{"messages", 2, func() workload { return &messages{} }},
	{"snapshots", 1, func() workload { return &snapshots{} }},
}

// A shape is a kind of cluster. Each seed plays one round on each.
type shape struct {
	name   string
	size   int
	faults int  // How many of the table a round draws.
	mixed  bool // Some nodes run release 561fcd9.
}

var shapes = []shape{
	{name: "three", size: 3, faults: len(faults)},
	{name: "five", size: 5, faults: 7},
	{name: "mixed", size: 3, faults: 7, mixed: true},
}

func TestNothingIsLostUnderRandomFaults(t *testing.T) {
	seed := setting(t, "CHAOS_SEED", int(rand.Int32()), strconv.Atoi)
	duration := setting(t, "CHAOS_DURATION", 0, time.ParseDuration)
	only := os.Getenv("CHAOS_CLUSTER")
	chosen := slices.DeleteFunc(slices.Clone(shapes), func(s shape) bool { return only != "" && s.name != only })
	if len(chosen) == 0 {
		t.Fatalf("CHAOS_CLUSTER is %q: it must be three, five or mixed", only)
	}
	testcluster.Binary(t)

	sum := totals{faults: map[string]int{}}
	defer func() { t.Log(sum) }()
	for began, first := time.Now(), seed; seed == first || time.Since(began) < duration; seed++ {
		for _, s := range chosen {
			// A subtest frees its cluster and history, so a long run needs no more
			// memory than a short one.
			if !t.Run(fmt.Sprintf("seed=%d,%s", seed, s.name), func(t *testing.T) { play(t, seed, s, &sum) }) {
				return
			}
		}
	}
}

func setting[T any](t *testing.T, name string, fallback T, parse func(string) (T, error)) T {
	text := os.Getenv(name)
	if text == "" {
		return fallback
	}
	value, err := parse(text)
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	return value
}

// play runs one round.
func play(t *testing.T, seed int, s shape, sum *totals) {
	t.Logf("CHAOS_SEED=%d CHAOS_CLUSTER=%s replays this round", seed, s.name)
	r := newRound(t, seed, s)
	defer sum.add(r)
	defer r.stopClients()

	running := map[string]workload{}
	for _, row := range workloads {
		if row.since == 1 || !s.mixed {
			running[row.name] = row.create()
			running[row.name].start(r)
		}
	}
	for _, i := range r.rng.Perm(len(faults))[:s.faults] {
		if r.suffer(faults[i]); t.Failed() {
			return
		}
	}
	// The release makes no promise of progress.
	if !s.mixed {
		r.loseMinority()
	}
	r.stopClients()

	r.awaitService()
	for name, w := range running {
		if err := w.check(r, r.cluster.Leader().Dial()); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
	r.cluster.WaitForEqualDigests()
}

type totals struct {
	rounds   int
	faults   map[string]int
	outcomes [outcomeCount]int
}

func (s *totals) add(r *round) {
	s.rounds++
	for _, name := range r.injected {
		s.faults[name]++
	}
	for _, op := range r.history {
		s.outcomes[op.outcome]++
	}
}

func (s totals) String() string {
	text := fmt.Sprintf("rounds: %d; operations: %d acknowledged, %d in doubt, %d refused; faults:",
		s.rounds, s.outcomes[done], s.outcomes[inDoubt], s.outcomes[refused])
	for _, name := range slices.Sorted(maps.Keys(s.faults)) {
		text += fmt.Sprintf("\n%5d %s", s.faults[name], name)
	}
	return text
}
