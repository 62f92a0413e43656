package clients

import (
	"context"
	"encoding/json"
	"fmt"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// A producer adds distinct words to the list "jobs" until ctx ends: by a single
// push, a pipeline and a WATCH transaction in turn. It carries on after a lost
// connection, as an application would. Any other error ends it.
type producer func(ctx context.Context) (production, error)

// A production is what a producer was told.
type production struct {
	Acknowledged []string
	// FailedPushes holds the errors of single pushes, which the library retries.
	FailedPushes []string
}

// A failure befalls the node that a producer writes through.
type failure int

const (
	restarted failure = iota
	killed
	paused // It closes no connection, and the kernel still accepts new ones.
)

// failoverLimit is how soon the page promises that a client writes to a new leader.
const failoverLimit = 10 * time.Second

// forEachLeaderFailure runs test on a new cluster for each way of losing a leader for good.
func forEachLeaderFailure(t *testing.T, test func(*testing.T, cluster, failure)) {
	t.Parallel()
	t.Run("killed", func(t *testing.T) {
		withAndWithoutPassword(t, func(t *testing.T, c cluster) { test(t, c, killed) })
	})
	t.Run("paused", func(t *testing.T) { test(t, startCluster(t, secret), paused) })
}

// failMidRun has victim fail while produce writes through it. The producer must
// go on, and everything that it saw acknowledged must be in the list, in order.
func failMidRun(t *testing.T, c cluster, victim *tc.Node, fail failure, produce producer) {
	t.Helper()
	ctx, stop := context.WithCancel(t.Context())
	var made production
	var err error
	done := make(chan struct{})
	go func() {
		defer close(done)
		made, err = produce(ctx)
	}()
	defer func() { stop(); <-done }()

	witness := c.Nodes[(slices.Index(c.Nodes, victim)+1)%len(c.Nodes)].Dial()
	var before int
	growth := func(more int) func() error {
		before = -1
		return func() error {
			select {
			case <-done:
				t.Fatalf("the producer stopped: %v", err)
			default:
			}
			length := countJobs(t, witness)
			if before < 0 {
				before = length
			}
			if length < before+more {
				return fmt.Errorf("the list has %d jobs, want %d", length, before+more)
			}
			return nil
		}
	}

	tc.Eventually(t, growth(30))
	if fail == paused {
		victim.Pause()
	} else {
		victim.Kill()
	}
	if fail == restarted {
		victim.Start()
	}
	began := time.Now()
	// Two jobs may have been on their way at the failure.
	tc.Within(t, failoverLimit, growth(3))
	t.Logf("the producer went on after %v", time.Since(began).Round(100*time.Millisecond))
	tc.Eventually(t, growth(30))
	stop()
	<-done
	must(t, err)

	if len(made.Acknowledged) <= before {
		t.Errorf("%d jobs were acknowledged in all, and %d were stored before the failure", len(made.Acknowledged), before)
	}
	if fail != restarted && len(made.FailedPushes) > 0 {
		t.Errorf("the page's retry settings did not hide the failover: %q", made.FailedPushes)
	}
	// A library that resends may store a job twice, so extra jobs are allowed.
	stored := strings.Split(witness.Do("LRANGE", "jobs", "0", "-1"), "\r\n")
	for _, job := range made.Acknowledged {
		at := slices.Index(stored, job)
		if at < 0 {
			t.Fatalf("%s was acknowledged, but is lost or out of order", job)
		}
		stored = stored[at+1:]
	}
}

func countJobs(t *testing.T, client *tc.Client) int {
	t.Helper()
	n, err := strconv.Atoi(strings.Trim(client.Do("LLEN", "jobs"), ":\r\n"))
	must(t, err)
	return n
}

// programProducer runs a program that produces until its input ends, and then prints its production.
func programProducer(t *testing.T, cmd *exec.Cmd) producer {
	t.Helper()
	var stderr strings.Builder
	cmd.Stderr = &stderr
	stdin, err := cmd.StdinPipe()
	must(t, err)
	return func(ctx context.Context) (made production, _ error) {
		defer context.AfterFunc(ctx, func() { _ = stdin.Close() })()
		out, err := cmd.Output()
		if err != nil {
			return made, fmt.Errorf("%w\n%s%s", err, out, &stderr)
		}
		err = json.Unmarshal(out, &made)
		return made, err
	}
}
