package simulation

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"testing"
	"testing/synctest"
	"time"

	"github.com/raftlist/raftlist/cluster"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the seed of the first round; 0 draws one")
	minFaults = flag.Int("faults", 60, "go on until so many faults have struck")
	minTime   = flag.Duration("duration", 0, "and for at least so long")
)

const episodesPerRound = 5

func TestRandomFaults(t *testing.T) {
	seed := *firstSeed
	if seed == 0 {
		seed = 1 + rand.Uint64N(1e9)
	}
	var rounds, faults int
	for start := time.Now(); faults < *minFaults || time.Since(start) < *minTime; seed++ {
		rounds++
		passed := t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) { faults += playRound(t, seed) })
		})
		if !passed {
			t.Fatalf("found after %d faults; to play the round again: make simulate SEED=%d FAULTS=1", faults, seed)
		}
	}
	t.Logf("%d faults in %d rounds", faults, rounds)
}

func playRound(t *testing.T, seed uint64) (faults int) {
	random := rand.New(rand.NewPCG(seed, 0))
	upgradeIn := pick(random, -1, -1, random.IntN(episodesPerRound-1)) // which episode, if any
	r := startRound(t, seed, pick(random, 3, 3, 5), cluster.Config{
		SnapshotAfter: pick[int64](random, 1<<10, 8<<10, 1<<20),
		RetainEntries: pick[uint64](random, 1, 4, 32),
		HoldVersion:   upgradeIn >= 0,
	})
	workloads := newWorkloads()
	for episode := range episodesPerRound {
		active := workloads
		if episode <= upgradeIn {
			active = workloads[:workloadsAtFirstVersion]
		}
		stopClients := r.startClients(active)
		if episode == upgradeIn {
			r.beginUpgrade()
		}
		r.mixFaults()
		broken := r.breakMinority()
		r.expectProgress(broken...)
		stopClients()
		r.expectAgreement(broken...)
		r.healAll()
		if episode == upgradeIn {
			r.expectRaise()
		}
	}
	r.expectProgress()
	for _, w := range workloads {
		w.check(r)
	}
	r.expectAgreement()
	return r.faults
}
