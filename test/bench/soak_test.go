package bench

import (
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

var soakFor = flag.Duration("soak", 5*time.Minute, "how long BenchmarkSoak keeps up its load")

const (
	connections   = 50
	pipelinePairs = 50 // of a push and a pop
	elementBytes  = 100
	// backlog is the length of each connection's list, which gives snapshots
	// about 50 MB to write.
	backlog = 10_000

	hugeBytes    = 30 << 20
	hugeElements = 6
)

// BenchmarkSoak keeps a cluster at full load, and fails at the first election
// or wrong reply.
func BenchmarkSoak(b *testing.B) {
	c := tc.Start(b, 3, defaults)
	leader := c.Leader()
	term := leader.Info()["raft_term"]

	ctx, stop := context.WithTimeout(b.Context(), *soakFor)
	var clients sync.WaitGroup
	defer clients.Wait()
	defer stop()
	started := time.Now()
	spawn := func(work func() error) {
		clients.Go(func() {
			if err := work(); err != nil {
				b.Errorf("after %v: %v", time.Since(started), err)
				stop()
			}
		})
	}

	var load load
	for i := range connections {
		client := c.Nodes[i%len(c.Nodes)].Dial()
		spawn(func() error { return load.churn(ctx, client, "q"+strconv.Itoa(i)) })
	}
	for i := range hugeElements {
		client := c.Nodes[i%len(c.Nodes)].Dial()
		spawn(func() error { return load.passHuge(ctx, client, *soakFor*time.Duration(i+1)/(hugeElements+2)) })
	}

	snapshots := map[string]bool{}
	for ctx.Err() == nil {
		for _, node := range c.Nodes {
			if now := node.Info()["raft_term"]; now != term {
				b.Fatalf("after %v, %s went from term %s to %s", time.Since(started), node.ID, term, now)
			}
		}
		noteSnapshots(b, leader, snapshots)
		time.Sleep(100 * time.Millisecond)
	}
	clients.Wait()
	elapsed := time.Since(started)
	c.WaitForEqualDigests()
	if now := c.Leader().Info()["raft_term"]; now != term || len(snapshots) == 0 {
		b.Errorf("the term went from %s to %s, with %d snapshots; want no election, and some snapshots", term, now, len(snapshots))
	}

	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(load.commands)/elapsed.Seconds(), "commands/s")
	b.ReportMetric(load.slowest.Seconds()*1000, "slowest-ms")
	b.Logf("%v in term %s throughout; the leader took %d snapshots; %d elements of %d MiB passed",
		elapsed.Round(time.Second), term, len(snapshots), load.huge.Load(), hugeBytes>>20)
}

// noteSnapshots adds the names of a node's finished snapshots to seen.
func noteSnapshots(b *testing.B, node *tc.Node, seen map[string]bool) {
	files, err := os.ReadDir(filepath.Join(node.Dir, "snapshots"))
	if err != nil {
		b.Fatal(err)
	}
	for _, file := range files {
		if filepath.Ext(file.Name()) != ".tmp" {
			seen[file.Name()] = true
		}
	}
}

// load counts what the clients have had answered.
type load struct {
	huge atomic.Int64

	mu       sync.Mutex // guards the fields below
	commands int
	slowest  time.Duration // of a whole pipeline
}

// churn pushes numbered elements through a list until ctx ends.
func (l *load) churn(ctx context.Context, client *tc.Client, key string) error {
	padding := strings.Repeat("x", elementBytes)
	element := func(n int) string { return (strconv.Itoa(n) + padding)[:elementBytes] }
	for n := 0; ctx.Err() == nil; {
		var pipeline strings.Builder
		var replies []string
		for end := n + pipelinePairs; n < end; n++ {
			pipeline.WriteString(tc.Array("RPUSH", key, element(n)))
			replies = append(replies, tc.Int(min(n, backlog)+1))
			if n >= backlog {
				pipeline.WriteString(tc.Array("LPOP", key))
				replies = append(replies, tc.Bulk(element(n-backlog)))
			}
		}
		if err := l.exchange(client, pipeline.String(), replies...); err != nil {
			return fmt.Errorf("%s, near element %d: %w", key, n, err)
		}
	}
	return nil
}

// passHuge pushes and pops one huge element, after a while.
func (l *load) passHuge(ctx context.Context, client *tc.Client, after time.Duration) error {
	select {
	case <-time.After(after):
	case <-ctx.Done():
		return nil
	}
	key, element := "huge:"+after.String(), strings.Repeat("h", hugeBytes)
	if err := l.exchange(client, tc.Array("RPUSH", key, element), tc.Int(1)); err != nil {
		return fmt.Errorf("pushing to %s: %w", key, err)
	}
	if err := l.exchange(client, tc.Array("LPOP", key), tc.Bulk(element)); err != nil {
		return fmt.Errorf("popping from %s: %w", key, err)
	}
	l.huge.Add(1)
	return nil
}

func (l *load) exchange(client *tc.Client, pipeline string, replies ...string) error {
	sent := time.Now()
	if err := client.TryWrite(pipeline); err != nil {
		return err
	}
	for _, want := range replies {
		got, err := client.TryRead()
		if err != nil {
			return err
		}
		if got != want {
			return fmt.Errorf("got %.120q, want %.120q", got, want)
		}
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.commands += len(replies)
	l.slowest = max(l.slowest, time.Since(sent))
	return nil
}
