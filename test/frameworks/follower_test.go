package frameworks

import (
	"fmt"
	"strings"
	"testing"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

const jobsOfEachKind = 100

func TestJobsRunThroughAFollowerWhileTheLeaderIsKilled(t *testing.T) {
	forEachFramework(t, func(t *testing.T, a *application) {
		c := startCluster(t)
		leader, follower := c.Leader(), c.Followers()[0]
		a.connectTo(follower.Addr)
		exercise(a, leader.Kill)
		expectNoErrorsSent(t, follower.Info())
		leader.Start()
		c.WaitForEqualDigests()
	})
}

// This tells a fault of the store from one of the framework or of the test.
func TestTheSameJobsRunOnRedis(t *testing.T) {
	if !*onRedis {
		t.Skip("-redis is not set")
	}
	forEachFramework(t, func(t *testing.T, a *application) {
		addr := tc.StartRedis(t, "--requirepass", password)
		a.connectTo(addr)
		exercise(a, func() {})
		client := tc.Dial(t, addr)
		client.ExpectReply("AUTH "+password, tc.OK)
		t.Log(client.Do("INFO", "errorstats"))
	})
}

// exercise runs every kind of job and the framework's admin calls. It calls
// strike while a push is on its way and the worker is busy.
func exercise(a *application, strike func()) {
	worker := a.startWorker()
	a.push("first", 0)
	a.awaitAllDone(worker)
	for i := range jobsOfEachKind {
		a.push(fmt.Sprint("delayed", i), 2*time.Second)
		a.push(fmt.Sprint("retried", i), 0)
		if name := fmt.Sprint("immediate", i); i == jobsOfEachKind/2 {
			a.push(name, 0, strike)
		} else {
			a.push(name, 0)
		}
	}
	a.awaitAllDone(worker)
	a.await("sizes", "0 0 0 0")

	retryFailedJobs(a, worker)
	a.expectEachDoneOnceAndNoneEarly()
	if a.listsWorkers {
		a.await("workers", "1")
	}
	a.stopWorker(worker)
	if a.listsWorkers {
		a.expect("workers", "0")
	}
	clearWaitingJobs(a)
}

func retryFailedJobs(a *application, worker *tc.Process) {
	for i := range 3 {
		a.push(fmt.Sprint("failing", i), 0)
	}
	a.await("sizes", "0 0 0 3")
	a.writeFile("mended", "")
	a.expect("retry", "ok")
	a.awaitAllDone(worker)
	a.await("sizes", "0 0 0 0")
}

func clearWaitingJobs(a *application) {
	for i := range 5 {
		a.push(fmt.Sprint("cleared", i), time.Duration(i%2)*time.Hour)
	}
	if a.workersDelay {
		a.expect("sizes", "5 0 0 0")
	} else {
		a.expect("sizes", "3 2 0 0")
	}
	a.expect("clear", "ok")
	a.expect("sizes", "0 0 0 0")
}

// expectNoErrorsSent checks a node's INFO. The only error that Redis 7.2 sends
// these frameworks is the one that has them load a script.
func expectNoErrorsSent(t *testing.T, info map[string]string) {
	t.Helper()
	for field, count := range info {
		if kind, ok := strings.CutPrefix(field, "errorstat_"); ok && kind != "NOSCRIPT" {
			t.Errorf("the node sent errors of the kind %s: %s", kind, count)
		}
	}
}
