package simulation

import (
	"context"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/raftlist/raftlist/internal/wait"
)

// A workload is one kind of client, with the check of what its clients saw.
// Several goroutines call step at once.
type workload interface {
	// step sends a command or a few to a process, which is nil if its node is down.
	step(p *process, random *rand.Rand)
	// check runs once the clients have stopped, on a cluster with no faults.
	check(r *round)
}

// workloadsAtFirstVersion is how many of the workloads also run before the
// version is raised. The last of them is refused until then.
const workloadsAtFirstVersion = 3

func newWorkloads() []workload {
	return []workload{newLists(), newJobs("jobs", false), newMembers(), newMessages(), newScripts(), newJobs("steered", true)}
}

// startClients has a few clients use every node until the returned function is
// called. Some episodes are nearly idle, since traffic can hide a stuck member.
func (r *round) startClients(workloads []workload) (stop func()) {
	ctx, cancel := context.WithCancel(r.ctx)
	pause := pick(r.random, 100*time.Millisecond, 500*time.Millisecond, 5*time.Second)
	var clients sync.WaitGroup
	for range 4 {
		random := rand.New(rand.NewPCG(r.random.Uint64(), 1))
		clients.Go(func() {
			for ctx.Err() == nil {
				pick(random, workloads...).step(pick(random, r.members()...).process.Load(), random)
				wait.Sleep(ctx, time.Duration(random.Int64N(int64(pause))), nil)
			}
		})
	}
	r.background.Go(clients.Wait)
	return func() {
		cancel()
		clients.Wait()
	}
}

// ask sends a command to the leader of a cluster with no faults.
func (r *round) ask(words ...string) string {
	r.Helper()
	var reply string
	r.within(progressLimit, "nobody answered "+words[0], func() bool {
		leader := r.leader()
		if leader == nil {
			return false
		}
		var err error
		reply, err = leader.process.Load().do(words...)
		return err == nil
	})
	return reply
}
