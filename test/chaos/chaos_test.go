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
	// check runs on a healthy cluster, after the clients have stopped.
	check(r *round, c *testcluster.Client) error
}

var workloads = []struct {
	name   string
	create func() workload
}{
	{"lists", func() workload { return &lists{} }},
	{"queue", func() workload { return &queue{} }},
	{"leases", func() workload { return &leases{} }},
	{"snapshots", func() workload { return &snapshots{} }},
}

func TestNothingIsLostUnderRandomFaults(t *testing.T) {
	seed := setting(t, "CHAOS_SEED", int(rand.Int32()), strconv.Atoi)
	duration := setting(t, "CHAOS_DURATION", 0, time.ParseDuration)
	testcluster.Binary(t)

	sum := totals{faults: map[string]int{}}
	defer func() { t.Log(sum) }()
	for began := time.Now(); sum.rounds == 0 || time.Since(began) < duration; seed++ {
		sum.rounds++
		// A subtest frees its cluster and history, so a long run needs no more
		// memory than a short one.
		if !t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) { play(t, seed, &sum) }) {
			return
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
func play(t *testing.T, seed int, sum *totals) {
	t.Logf("CHAOS_SEED=%d replays this round", seed)
	r := newRound(t, seed)
	defer sum.add(r)
	defer r.stopClients()

	var running []workload
	for _, row := range workloads {
		w := row.create()
		w.start(r)
		running = append(running, w)
	}
	for _, i := range r.rng.Perm(len(faults)) {
		if r.suffer(faults[i]); t.Failed() {
			return
		}
	}
	r.stopClients()

	r.awaitService()
	for i, w := range running {
		if err := w.check(r, r.cluster.Leader().Dial()); err != nil {
			t.Errorf("%s: %v", workloads[i].name, err)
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
