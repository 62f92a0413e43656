package frameworks

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
	"github.com/raftlist/raftlist/internal/testmanual"
)

// An application is a framework's program in testdata. It reads one request a
// line, and answers each with a line, which begins with "error" if it failed:
//
//	push NAME DUE   enqueues a job, for the Unix second DUE unless that is 0; "ok"
//	sizes           the numbers of jobs that are ready, delayed, held by a worker, and given up
//	workers         the number of running workers
//	retry           enqueues the jobs that were given up; "ok"
//	clear           deletes the jobs that are ready or delayed; "ok"
//
// A job whose name begins with "retried" fails on its first try, and is tried
// again a second later. One that begins with "failing" fails and is given up,
// until the file "mended" exists. Each try adds a line to the file "runs".
type application struct {
	framework
	t   *testing.T
	dir string
	due map[string]int64 // By name, each job whose push was acknowledged.

	// These are set by connect.
	env, workerFlags []string
	requests         io.Writer
	answers          *bufio.Scanner
	disconnect       func()
}

// connectTo starts the application with the settings for one address, in place of any that runs.
func (a *application) connectTo(addr string) {
	a.t.Helper()
	a.workerFlags = nil
	a.connect(a.oneAddress, []string{addr}, "ADDR="+addr)
}

// connectToLeader starts the application with the settings that follow the leader.
func (a *application) connectToLeader(c *tc.Cluster) {
	a.t.Helper()
	if a.sentinel == "" {
		a.connectTo(testmanual.StartHAProxy(a.t, c, password))
		return
	}
	// The worst case is that the leader is also the Sentinel that is asked first.
	// go-redis asks all at once, so it is left to learn of the others.
	leader, followers := c.Leader(), c.Followers()
	a.workerFlags = a.sentinelFlags
	a.connect(a.sentinel, []string{leader.Addr, followers[0].Addr, followers[1].Addr}, "SENTINELS="+leader.Addr)
}

func (a *application) connect(mark string, addrs []string, addrVariable string) {
	a.t.Helper()
	if a.disconnect != nil {
		a.disconnect()
	}
	if a.settingsFile != "" {
		a.writeFile(a.settingsFile, testmanual.Frameworks.Block(a.t, mark, addrs...))
	}
	// Python would take new settings for old if they had the same size and second.
	a.env = []string{addrVariable, "REDIS_PASSWORD=" + password, "PYTHONDONTWRITEBYTECODE=1", "LANG=C.UTF-8"}

	ctx, kill := context.WithCancel(a.t.Context())
	cmd := exec.CommandContext(ctx, a.application[0], a.application[1:]...)
	cmd.Dir, cmd.Env, cmd.Stderr = a.dir, a.env, a.t.Output()
	requests, err := cmd.StdinPipe()
	tc.Must(a.t, err)
	answers, output, err := os.Pipe()
	tc.Must(a.t, err)
	cmd.Stdout = output
	tc.Must(a.t, errors.Join(cmd.Start(), output.Close()))
	a.requests, a.answers = requests, bufio.NewScanner(patientReader{answers})
	a.disconnect = func() {
		kill()
		_, _ = cmd.Wait(), answers.Close() // It reports the kill.
	}
	a.t.Cleanup(a.disconnect)
}

// A patientReader gives up on a read that takes a minute.
type patientReader struct{ pipe *os.File }

func (r patientReader) Read(p []byte) (int, error) {
	if err := r.pipe.SetReadDeadline(time.Now().Add(time.Minute)); err != nil {
		return 0, err
	}
	return r.pipe.Read(p)
}

func (a *application) writeFile(name, text string) {
	a.t.Helper()
	tc.Must(a.t, os.WriteFile(filepath.Join(a.dir, name), []byte(text), 0o600))
}

// ask sends a request, calls each of meanwhile, and returns the answer.
func (a *application) ask(request string, meanwhile ...func()) string {
	a.t.Helper()
	_, err := fmt.Fprintln(a.requests, request)
	tc.Must(a.t, err)
	for _, act := range meanwhile {
		act()
	}
	if !a.answers.Scan() {
		a.t.Fatalf("the application did not answer %q: %v", request, a.answers.Err())
	}
	return a.answers.Text()
}

func (a *application) expect(request, want string) {
	a.t.Helper()
	if got := a.ask(request); got != want {
		a.t.Fatalf("%s: got %q, want %q", request, got, want)
	}
}

// await repeats a request until it has the wanted answer.
func (a *application) await(request, want string) {
	a.t.Helper()
	tc.Eventually(a.t, func() error {
		got := a.ask(request)
		if strings.HasPrefix(got, "error") {
			a.t.Fatalf("%s: %s", request, got)
		}
		if got != want {
			return fmt.Errorf("%s: got %q, want %q", request, got, want)
		}
		return nil
	})
}

// tryPush enqueues a job, which with a delay is due at the next whole second after that.
func (a *application) tryPush(name string, delay time.Duration, meanwhile ...func()) error {
	a.t.Helper()
	var due int64
	if delay > 0 {
		due = time.Now().Add(delay).Unix() + 1
	}
	if answer := a.ask(fmt.Sprint("push ", name, " ", due), meanwhile...); answer != "ok" {
		return fmt.Errorf("pushing %s: %s", name, answer)
	}
	a.due[name] = due
	return nil
}

func (a *application) push(name string, delay time.Duration, meanwhile ...func()) {
	a.t.Helper()
	tc.Must(a.t, a.tryPush(name, delay, meanwhile...))
}

func (a *application) startWorker() *tc.Process {
	a.t.Helper()
	return tc.RunProgram(a.t, a.dir, a.env, slices.Concat(a.worker, a.workerFlags)...)
}

// stopWorker checks that a worker is still running, and shuts down in good order.
func (a *application) stopWorker(worker *tc.Process) {
	a.t.Helper()
	worker.Signal(syscall.SIGTERM)
	if status := worker.Wait(); status != 0 {
		a.t.Fatalf("the worker exited with status %d", status)
	}
}

// A history counts one job's tries by their outcome.
type history struct {
	done, failed int
	firstMillis  int64 // when the first was, in Unix time
}

func (a *application) histories() map[string]history {
	a.t.Helper()
	jobs := map[string]history{}
	for line := range strings.Lines(string(tc.ReadFile(a.t, filepath.Join(a.dir, "runs")))) {
		if !strings.HasSuffix(line, "\n") {
			break // It is being written.
		}
		var name, outcome string
		var millis int64
		_, err := fmt.Sscan(line, &name, &outcome, &millis)
		tc.Must(a.t, err)
		job, seen := jobs[name]
		if !seen {
			job.firstMillis = millis
		}
		if outcome == "done" {
			job.done++
		} else {
			job.failed++
		}
		jobs[name] = job
	}
	return jobs
}

// undone returns the jobs that were acknowledged and have not succeeded.
func (a *application) undone() (names []string) {
	a.t.Helper()
	jobs := a.histories()
	for name := range a.due {
		if jobs[name].done == 0 {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// awaitAllDone waits, for as long as the worker makes progress, until every acknowledged job has succeeded.
func (a *application) awaitAllDone(worker *tc.Process) {
	a.t.Helper()
	for left := a.undone(); left != nil; {
		tc.Eventually(a.t, func() error {
			if !worker.Running() {
				a.t.Fatal("the worker has exited")
			}
			before := len(left)
			if left = a.undone(); len(left) == before {
				return fmt.Errorf("%d jobs are not done: %.200s", len(left), strings.Join(left, " "))
			}
			return nil
		})
	}
}

// expectEachDoneOnceAndNoneEarly checks the history of every acknowledged job.
func (a *application) expectEachDoneOnceAndNoneEarly() {
	a.t.Helper()
	jobs := a.histories()
	for name, due := range a.due {
		job, failures := jobs[name], 0
		if strings.HasPrefix(name, "retried") || strings.HasPrefix(name, "failing") {
			failures = 1
		}
		if job.done != 1 || job.failed != failures {
			a.t.Errorf("%s succeeded %d times and failed %d times, want 1 and %d", name, job.done, job.failed, failures)
		} else if early := due*1000 - job.firstMillis; early > 0 {
			a.t.Errorf("%s ran %d ms early", name, early)
		}
	}
}
