package chaos

import (
	"math/rand/v2"
	"os/exec"
	"slices"
	"time"

	"github.com/raftlist/raftlist/internal/testcluster"
)

// A lastingFault is never repaired.
type lastingFault struct {
	name   string
	inject func(strike)
	// connected says that the victim still hears the others, and so must catch up.
	connected bool
}

var lastingFaults = []lastingFault{
	{"dead", kill, false},
	{"paused", pause, false},
	{"isolated", isolate, false},
	{"cut outbound", cutOutbound, false},
	{"cut inbound", cutInbound, false},
	{"cannot be dialled", refuseInbound, false},
	{"cannot dial", refuseOutbound, false},
	{"slow links", slowLinks, true},
	{"slow disk", slowDisk, true},
}

const (
	// promised is how long a healthy majority may take to confirm a write.
	promised = 10 * time.Second
	// observed is how long it is watched, since one write may slip through
	// before a fault has taken hold.
	observed = 4 * time.Second
)

// loseMinority breaks a minority of a healthy cluster while the clients run.
// The rest must serve, and every connected node must catch up. Only then are
// the broken nodes killed, which frees the clients that are stuck on them.
func (r *round) loseMinority() {
	ranks := r.ranks()
	if r.rng.Float64() >= float64(mostlyLeader) {
		slices.Reverse(ranks)
	}
	count := 1 + r.rng.IntN(len(ranks)/2)
	broken, rest := ranks[:count], ranks[count:]
	connected := slices.Clone(rest)
	for i, victim := range broken {
		f := lastingFaults[r.rng.IntN(len(lastingFaults))]
		r.injected = append(r.injected, "for good: "+f.name)
		r.note("for good: " + f.name + ": " + victim.ID)
		f.inject(strike{r, victim, slices.Delete(slices.Clone(ranks), i, i+1), rand.New(rand.NewPCG(r.rng.Uint64(), 0))})
		if f.connected {
			connected = append(connected, victim)
		}
	}

	for began := time.Now(); time.Since(began) < observed; time.Sleep(50 * time.Millisecond) {
		testcluster.Within(r.t, promised, func() error {
			for _, node := range rest {
				if err := r.try(node, command{"DEL", "nothing"}); err != nil {
					return err
				}
			}
			return nil
		})
	}
	r.note("the clients stop")
	r.stopping.Store(true)
	// With this write behind them, equal nodes are not merely equally stale.
	r.insist(rest[0], command{"DEL", "nothing"})
	r.cluster.WaitForEqualDigests(connected...)

	for _, victim := range broken {
		if !slices.Contains(r.down, victim) {
			kill(strike{round: r, victim: victim})
		}
	}
}

func refuseInbound(s strike) {
	for _, other := range s.others {
		s.network.Refuse(other, s.victim)
	}
}

func refuseOutbound(s strike) {
	for _, other := range s.others {
		s.network.Refuse(s.victim, other)
	}
}

func slowLinks(s strike) {
	d := between(s.dice, 100*time.Millisecond, 450*time.Millisecond)
	for _, other := range s.others {
		s.network.Delay(s.victim, other, d)
		s.network.Delay(other, s.victim, d)
	}
}

func slowDisk(s strike) {
	if _, err := exec.LookPath("strace"); err != nil {
		s.note("strace is not installed, so the links are slow instead")
		slowLinks(s)
		return
	}
	s.victim.SlowSyncs(between(s.dice, 200*time.Millisecond, 1500*time.Millisecond))
}
