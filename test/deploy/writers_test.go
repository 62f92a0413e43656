package deploy

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// writers push rising numbers through every node, each to the list named after
// its node, and never send a number twice.
type writers struct {
	project *project
	stop    func()

	mu           sync.Mutex // Guards acknowledged.
	acknowledged map[string][]int
}

func startWriters(p *project) *writers {
	var running sync.WaitGroup
	ctx, cancel := context.WithCancel(context.Background())
	w := &writers{project: p, acknowledged: map[string][]int{}, stop: func() { cancel(); running.Wait() }}
	p.t.Cleanup(w.stop)
	for _, id := range nodeIDs {
		running.Go(func() { w.write(ctx, id) })
	}
	return w
}

func (w *writers) write(ctx context.Context, id string) {
	// The pace keeps the writer of a dead node from spinning.
	pace := time.NewTicker(10 * time.Millisecond)
	defer pace.Stop()
	for n := 0; ctx.Err() == nil; n++ {
		if reply, err := w.project.ask(id, "RPUSH", id, strconv.Itoa(n)); err == nil && reply[0] == ':' {
			w.mu.Lock()
			w.acknowledged[id] = append(w.acknowledged[id], n)
			w.mu.Unlock()
		}
		<-pace.C
	}
}

func (w *writers) count(id string) int {
	w.mu.Lock()
	defer w.mu.Unlock()
	return len(w.acknowledged[id])
}

// waitForProgress waits until each given node has acknowledged more writes.
func (w *writers) waitForProgress(ids ...string) {
	w.project.t.Helper()
	for _, id := range ids {
		goal := w.count(id) + 10
		tc.Eventually(w.project.t, func() error {
			if w.count(id) < goal {
				return fmt.Errorf("%s acknowledges no writes", id)
			}
			return nil
		})
	}
}

// verify stops the writers, and checks that each list holds every acknowledged
// number once. A number whose reply never came may be there or not.
func (w *writers) verify() {
	t := w.project.t
	t.Helper()
	w.stop()
	for _, id := range nodeIDs {
		var reply string
		tc.Eventually(t, func() (err error) {
			if reply, err = w.project.ask(id, "LRANGE", id, "0", "-1"); err == nil && reply[0] != '*' {
				err = fmt.Errorf("LRANGE through %s: %q", id, reply)
			}
			return err
		})
		copies := map[int]int{}
		for _, line := range strings.Fields(reply) {
			if n, err := strconv.Atoi(line); err == nil { // The other lines are lengths.
				copies[n]++
			}
		}
		for _, n := range w.acknowledged[id] {
			if copies[n] != 1 {
				t.Fatalf("%s acknowledged write %d, and its list holds it %d times", id, n, copies[n])
			}
		}
		t.Logf("all %d writes that %s acknowledged are there", len(w.acknowledged[id]), id)
	}
}
