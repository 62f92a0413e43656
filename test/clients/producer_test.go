package clients

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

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

// How the producer gets to a live node once its own is dead.
type route int

const (
	sameNodeRestarted route = iota
	anotherNode
)

// killMidRun kills victim while produce writes through it. The producer must
// go on, and everything that it saw acknowledged must be in the list, in order.
func killMidRun(t *testing.T, c cluster, victim *tc.Node, via route, produce producer) {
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

	witness := c.dial(c.Nodes[(slices.Index(c.Nodes, victim)+1)%len(c.Nodes)])
	waitForJobs := func() (length int) {
		const more = 30
		want := countJobs(t, witness) + more
		tc.Eventually(t, func() error {
			select {
			case <-done:
				t.Fatalf("the producer stopped: %v", err)
			default:
			}
			if length = countJobs(t, witness); length < want {
				return fmt.Errorf("the list has %d jobs, want %d", length, want)
			}
			return nil
		})
		return length
	}

	before := waitForJobs()
	victim.Kill()
	if via == sameNodeRestarted {
		victim.Start()
	}
	waitForJobs()
	stop()
	<-done
	must(t, err)

	if len(made.Acknowledged) <= before {
		t.Errorf("%d jobs were acknowledged in all, and %d were stored before the kill", len(made.Acknowledged), before)
	}
	if via == anotherNode && len(made.FailedPushes) > 0 {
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
