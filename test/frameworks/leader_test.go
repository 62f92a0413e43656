package frameworks

import (
	"errors"
	"fmt"
	"slices"
	"syscall"
	"testing"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
	"github.com/raftlist/raftlist/internal/testmanual"
)

// failoverLimit is how soon the page promises that an application writes to a new leader.
const failoverLimit = 10 * time.Second

// A supervisor starts a worker again when it has exited, as systemd would.
type supervisor struct {
	a      *application
	worker *tc.Process
	exits  int
}

func supervise(a *application) *supervisor {
	s := &supervisor{a: a, worker: a.startWorker()}
	a.push("first", 0)
	a.awaitAllDone(s.worker)
	return s
}

func (s *supervisor) check() {
	if !s.worker.Running() {
		s.worker.Wait()
		s.exits++
		s.worker = s.a.startWorker()
	}
}

// end kills the worker, which may still be about to exit.
func (s *supervisor) end() {
	s.check()
	s.worker.Signal(syscall.SIGKILL)
	s.worker.Wait()
}

// awaitWork pushes jobs until one of them is done, for as long as the worker
// makes progress. Some may be lost to a worker that is not yet back.
func (s *supervisor) awaitWork(prefix string) {
	var pushed []string
	var last time.Time
	for jobs := s.a.histories(); !slices.ContainsFunc(pushed, func(name string) bool { return jobs[name].done > 0 }); {
		tc.Eventually(s.a.t, func() error {
			s.check()
			before := len(jobs)
			if jobs = s.a.histories(); len(jobs) > before {
				return nil
			}
			// They come ever more seldom, so that a slow worker catches up.
			if time.Since(last) > time.Duration(len(pushed))*time.Second {
				last, pushed = time.Now(), append(pushed, fmt.Sprint(prefix, len(pushed)))
				_ = s.a.tryPush(pushed[len(pushed)-1], 0) // A connection in its pool may be stale.
			}
			return errors.New("the worker does no job")
		})
	}
}

func TestTheApplicationAndItsWorkerLeaveALeaderThatIsKilled(t *testing.T) {
	forEachFramework(t, func(t *testing.T, a *application) {
		c := startCluster(t)
		a.connectToLeader(c)
		expectFailover(supervise(a), c.Leader().Kill)
	})
}

func TestTheApplicationAndItsWorkerLeaveALeaderThatIsPaused(t *testing.T) {
	forEachFramework(t, func(t *testing.T, a *application) {
		c := startCluster(t)
		if a.workerNeverTimesOut {
			a.connectTo(testmanual.StartHAProxy(t, c, password))
		} else {
			a.connectToLeader(c)
		}
		s := supervise(a)
		if a.workerNeverTimesOut {
			a.connectToLeader(c)
			a.push("second", 0)
		}
		expectFailover(s, c.Leader().Pause)
	})
}

func expectFailover(s *supervisor, strike func()) {
	defer s.end()
	strike()
	began, failures := time.Now(), 0
	tc.Within(s.a.t, failoverLimit, func() error {
		err := s.a.tryPush(fmt.Sprint("job", failures), 0)
		if err != nil {
			failures++
		}
		return err
	})
	wrote := time.Since(began)
	s.awaitWork("later")
	s.a.t.Logf("wrote after %.1f s and %d errors; worked after %.1f s and %d exits", wrote.Seconds(), failures, time.Since(began).Seconds(), s.exits)
}
