package frameworks

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"
)

// reclaimLimit outlasts the time for which each framework leaves a job with a
// worker that has gone: Laravel's retry_after, asynq's lease and its check
// once a minute, and Celery's visibility timeout as testdata sets it.
const reclaimLimit = 150 * time.Second

// This measures, and so passes whatever is lost. The store's own promise is
// checked by the tests in which the application's node survives.
func TestCountWhatIsLostWithTheApplicationsOwnNode(t *testing.T) {
	if *kills == 0 {
		t.Skip("-kills is not set")
	}
	forEachFramework(t, func(t *testing.T, a *application) {
		c := startCluster(t)
		a.connectToLeader(c)
		s := supervise(a)
		defer s.end()

		refused := 0
		for kill := range *kills {
			// The kill comes at any point of a push, and of the worker's cycle.
			const burst = 50
			leader := c.Leader()
			strike := func() {
				time.Sleep(rand.N(2 * time.Millisecond))
				leader.Kill()
			}
			for i := range burst {
				var meanwhile []func()
				if i == burst-1 {
					meanwhile = append(meanwhile, strike)
				}
				if a.tryPush(fmt.Sprintf("job%d.%d", kill, i), 0, meanwhile...) != nil {
					refused++
				}
			}
			// While the node is away, everything must move to the next leader.
			s.awaitWork(fmt.Sprintf("probe%d.", kill))
			leader.Start()
			c.AwaitSessions()
		}

		for left, since := len(a.undone()), time.Now(); left > 0 && time.Since(since) < reclaimLimit; time.Sleep(time.Second) {
			s.check()
			if now := len(a.undone()); now < left {
				left, since = now, time.Now()
			}
		}
		repeated := 0
		for _, job := range a.histories() {
			repeated += max(0, job.done-1)
		}
		t.Logf("%d kills, %d jobs: %d pushes raised an error, %d jobs were lost, %d ran twice, the worker exited %d times; sizes %s",
			*kills, len(a.due), refused, len(a.undone()), repeated, s.exits, a.ask("sizes"))
	})
}
