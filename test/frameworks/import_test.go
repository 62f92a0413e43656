package frameworks

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// This follows the steps in docs/import.md.
func TestJobsLeftOnRedisAreDoneAfterAnImport(t *testing.T) {
	forEachFramework(t, func(t *testing.T, a *application) {
		from := tc.StartRedis(t, "--requirepass", password)
		a.connectTo(from)
		stopWithAJobRetrying(a)
		for i := range 10 {
			a.push(fmt.Sprint("waiting", i), 0)
			a.push(fmt.Sprint("delayed", i), 2*time.Second)
		}
		sizes := a.ask("sizes")
		a.disconnect()

		node := startCluster(t).Followers()[0]
		args := []string{"import", "redis://:" + password + "@" + from, "--addr", node.Addr, "--password-file", tc.TempFile(t, password)}
		t.Log(tc.ExpectEnding(t, tc.Run(t, nil, args...), 0, "Copied"))
		tc.ExpectEnding(t, tc.Run(t, nil, append(args, "--verify")...), 0, "and 0 keys different")

		a.connectTo(node.Addr)
		a.expect("sizes", sizes)
		worker := a.startWorker()
		a.awaitAllDone(worker)
		a.await("sizes", "0 0 0 0")
		a.stopWorker(worker)
		a.expectEachDoneOnceAndNoneEarly()
		expectNoErrorsSent(t, node.Info())
	})
}

// stopWithAJobRetrying runs a worker, and stops it between a job's failure and
// its next try. Those are a second apart, so a slow machine may need several jobs.
func stopWithAJobRetrying(a *application) {
	for i, retrying := 0, false; !retrying; i++ {
		if i == 10 {
			a.t.Fatal("the worker never stopped before it had retried the job")
		}
		name, worker := fmt.Sprint("retried", i, "."), a.startWorker()
		a.push(name, 0)
		tc.Eventually(a.t, func() error {
			job := a.histories()[name]
			if job.failed == 0 {
				return errors.New("the job has not been tried")
			}
			// Celery drops a retry that it receives as it shuts down, so let it take that first.
			if sizes := a.ask("sizes"); job.done == 0 && (sizes == "0 0 0 0" || !strings.HasPrefix(sizes, "0 ")) {
				return fmt.Errorf("the retry is not yet delayed or held: the sizes are %s", sizes)
			}
			return nil
		})
		a.stopWorker(worker)
		retrying = a.histories()[name].done == 0
		if retrying && a.ask("sizes") == "0 0 0 0" {
			delete(a.due, name) // What was held was still the first try, and Celery did drop the retry.
			retrying = false
		}
	}
}
