package simulation

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/internal/wait"
)

// A round is one cluster. Its methods are for the test's own goroutine, unless they say otherwise.
type round struct {
	*testing.T
	random    *rand.Rand
	dir       string
	settings  cluster.Config
	network   *network
	log       roundLog
	addresses int // given out so far

	hosts   atomic.Pointer[[]*host]
	pending []recovery
	faults  int

	ctx        context.Context // ends with the round
	background sync.WaitGroup
}

// A recovery ends a fault.
type recovery struct {
	at   time.Time
	what string
	heal func()
}

// startRound returns a cluster whose members all vote.
func startRound(t *testing.T, seed uint64, size int, settings cluster.Config) *round {
	r := &round{T: t, random: rand.New(rand.NewPCG(seed, 1)), settings: settings, log: roundLog{start: time.Now()}}
	r.network = newNetwork(r.between(100*time.Microsecond, 2*time.Millisecond))
	r.hosts.Store(new([]*host))

	// A sync costs nothing in memory. Elsewhere the simulation is only slower.
	var err error
	if r.dir, err = os.MkdirTemp("/dev/shm", "raftlist-simulation-"); err != nil {
		r.dir = t.TempDir()
	}
	var cancel context.CancelFunc
	r.ctx, cancel = context.WithCancel(context.Background())
	t.Cleanup(func() {
		cancel()
		for _, h := range *r.hosts.Load() {
			if p := h.process.Load(); p != nil {
				p.crash(killed)
			}
		}
		r.background.Wait()
		_ = os.RemoveAll(r.dir)
		if t.Failed() {
			t.Logf("seed %d:\n%s", seed, r.log.report())
		}
	})

	for range size {
		r.addHost()
	}
	for _, h := range r.members() {
		h.start()
	}
	r.within(progressLimit, "the cluster did not form", func() bool { return len(r.those((*host).votes)) == size })
	return r
}

func (r *round) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *round) addHost() *host {
	hosts := *r.hosts.Load()
	h := &host{round: r, id: fmt.Sprint("n", len(hosts)+1)}
	h.move()
	h.wipe()
	h.disk.slowBy(r.between(0, 4*time.Millisecond))
	r.hosts.Store(new(append(slices.Clone(hosts), h)))
	return h
}

// members returns the hosts that are not known to have been removed. Any goroutine may call it.
func (r *round) members() []*host { return r.those(func(*host) bool { return true }) }

func (r *round) those(holds func(*host) bool) []*host {
	return slices.DeleteFunc(slices.Clone(*r.hosts.Load()), func(h *host) bool { return h.removed.Load() || !holds(h) })
}

// canSpare reports whether the other hosts are certainly a majority of the voters.
func (r *round) canSpare(lost ...*host) bool {
	left := r.those(func(h *host) bool { return h.votes() && !slices.Contains(lost, h) })
	return len(left) > len(r.members())/2
}

// leader returns the host that leads the latest term, or nil.
func (r *round) leader() (leader *host) {
	var latest uint64
	for _, h := range r.members() {
		if p := h.process.Load(); p != nil {
			if status := p.Status(); status.State == "leader" && status.Term > latest {
				leader, latest = h, status.Term
			}
		}
	}
	return leader
}

func (r *round) between(least, most time.Duration) time.Duration {
	return least + time.Duration(r.random.Int64N(int64(most-least)+1))
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

// healAfter schedules the end of a fault.
func (r *round) healAfter(while time.Duration, what string, heal func()) {
	r.pending = append(r.pending, recovery{time.Now().Add(while), what, heal})
	slices.SortStableFunc(r.pending, func(a, b recovery) int { return a.at.Compare(b.at) })
}

// pass lets time go by, or less if sooner is closed, and ends the faults that fall due.
func (r *round) pass(while time.Duration, sooner <-chan struct{}) {
	end := time.Now().Add(while)
	for len(r.pending) > 0 && !r.pending[0].at.After(end) {
		next := r.pending[0]
		if wait.Sleep(r.ctx, time.Until(next.at), sooner); time.Now().Before(next.at) {
			return
		}
		r.pending = r.pending[1:]
		r.log.step("end of: %s", next.what)
		next.heal()
	}
	wait.Sleep(r.ctx, time.Until(end), sooner)
}

// within ends the round unless a condition comes to hold in time.
func (r *round) within(limit time.Duration, failure string, holds func() bool) {
	r.Helper()
	for deadline := time.Now().Add(limit); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			for _, h := range r.members() {
				if p := h.process.Load(); p != nil {
					s := p.Status()
					r.log.step("%s is a %s in term %d, has applied %d of %d, and lists %+v", h, s.State, s.Term, s.AppliedIndex, s.CommitIndex, p.Members())
				}
			}
			r.Fatalf("%s within %v", failure, limit)
		}
	}
}
