// Package bench measures the raftlist binary with its default settings; see
// docs/performance.md. Without -bench, go test checks only the arithmetic and
// the reports, and starts no server.
package bench

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestMain(m *testing.M) { tc.Main(m) }

// defaults undoes the one setting that testcluster changes.
const defaults = "--request-timeout=2.5s"

// BenchmarkFailover reports the longest gap between acknowledged writes for a
// client of a follower. Each iteration is one trial on a new cluster.
func BenchmarkFailover(b *testing.B) {
	for _, event := range []struct {
		name    string
		proxied bool
		strike  func(*tc.Network, *tc.Node)
	}{
		{"killed", false, func(_ *tc.Network, n *tc.Node) { n.Kill() }},
		{"paused", false, func(_ *tc.Network, n *tc.Node) { n.Pause() }},
		{"cut_off", true, (*tc.Network).Isolate},
		{"SIGTERM", false, func(_ *tc.Network, n *tc.Node) { n.Stop() }},
	} {
		b.Run(event.name, func(b *testing.B) {
			var gaps []time.Duration
			for b.Loop() {
				c := tc.New(b, 3, defaults)
				var network *tc.Network
				if event.proxied {
					network = c.Proxy()
				}
				c.StartAll()
				// Only one follower can become the leader, so they take turns.
				leader, client := c.Leader(), c.Followers()[len(gaps)%2].Dial()
				gaps = append(gaps, longestGap(b, client, func() {
					event.strike(network, leader)
					c.Leader()
				}))
				c.KillAll()
			}
			slices.Sort(gaps)
			median := (gaps[(len(gaps)-1)/2] + gaps[len(gaps)/2]) / 2
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(median.Seconds()*1000, "median-ms")
			b.ReportMetric(slices.Max(gaps).Seconds()*1000, "worst-ms")
		})
	}
}

// longestGap pushes one element at a time before, during and after failover.
// Any reply but the next length of the list fails the benchmark.
func longestGap(b *testing.B, client *tc.Client, failover func()) (longest time.Duration) {
	const pushesAfter = 100
	expectPush := func(length int) error {
		reply, err := client.TryDo("RPUSH", "q", "x")
		if err == nil && reply != tc.Int(length) {
			err = fmt.Errorf("push %d was answered %q", length, reply)
		}
		return err
	}
	if err := expectPush(1); err != nil {
		b.Fatal(err)
	}

	var over atomic.Bool
	outcome := make(chan error, 1)
	go func() {
		var err error
		last := time.Now()
		for length, left := 2, pushesAfter; left > 0 && err == nil; length++ {
			err = expectPush(length)
			now := time.Now()
			longest, last = max(longest, now.Sub(last)), now
			if over.Load() {
				left--
			}
		}
		outcome <- err
	}()
	// The random part keeps the fault out of step with the heartbeats.
	time.Sleep(200*time.Millisecond + rand.N(200*time.Millisecond))
	failover()
	over.Store(true)
	if err := <-outcome; err != nil {
		b.Fatal(err)
	}
	return longest
}
