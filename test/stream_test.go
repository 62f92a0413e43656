package test

import (
	"fmt"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// A stream is a connection that keeps pipelines in flight, so that a fault
// lands among them. It pushes 0, 1, 2… to a list of its own, which makes every
// reply predictable: one that is repeated, lost, stale or swapped shows.
type stream struct {
	key    string
	client *tc.Client
	pushed atomic.Int64 // acknowledged pushes

	stopping atomic.Bool
	ended    chan struct{}
	// These say why it ended early, and may be read once it has.
	odd string // a reply that was not the expected one
	err error
}

const pushesPerPipeline = 16

// startStreams opens two streams to each node, and waits until all are under way.
func startStreams(t *testing.T, nodes ...*tc.Node) (streams []*stream) {
	t.Helper()
	for _, node := range nodes {
		for i := range 2 {
			s := &stream{key: fmt.Sprintf("%s:%d", node.ID, i), client: node.Dial(), ended: make(chan struct{})}
			go s.run()
			t.Cleanup(func() { s.client.Close(); <-s.ended })
			streams = append(streams, s)
		}
	}
	awaitProgress(t, streams)
	return streams
}

func (s *stream) run() {
	defer close(s.ended)
	for s.err == nil && !s.stopping.Load() {
		first := int(s.pushed.Load())
		var commands, replies []string
		for n := first; n < first+pushesPerPipeline; n++ {
			tag := strconv.Itoa(n)
			commands = append(commands, tc.Array("RPUSH", s.key, tag), tc.Array("ECHO", tag), tc.Array("LINDEX", s.key, "-1"))
			replies = append(replies, tc.Int(n+1), tc.Bulk(tag), tc.Bulk(tag))
		}
		if s.err = s.exchange(commands, replies); s.err == nil {
			// A read with no write beside it bypasses the log.
			s.err = s.exchange([]string{tc.Array("LINDEX", s.key, "-1")}, replies[len(replies)-1:])
		}
	}
}

func (s *stream) exchange(commands, replies []string) error {
	if err := s.client.TryWrite(strings.Join(commands, "")); err != nil {
		return err
	}
	for i, want := range replies {
		got, err := s.client.TryRead()
		if err != nil {
			return fmt.Errorf("%q: %w", commands[i], err)
		}
		if got != want {
			s.odd = got
			return fmt.Errorf("%q: got %q, want %q", commands[i], got, want)
		}
		if got[0] == ':' {
			s.pushed.Add(1)
		}
	}
	return nil
}

// awaitProgress waits until each stream has had a reply to a push sent after the call.
func awaitProgress(t *testing.T, streams []*stream) {
	t.Helper()
	for _, s := range streams {
		goal := s.pushed.Load() + pushesPerPipeline
		tc.Eventually(t, func() error {
			select {
			case <-s.ended:
				t.Fatalf("stream %s: %v", s.key, s.err)
			default:
			}
			if s.pushed.Load() <= goal {
				return fmt.Errorf("stream %s is stuck", s.key)
			}
			return nil
		})
	}
}

// finishStreams ends streams that must have met no error, and checks their lists.
func finishStreams(t *testing.T, c *tc.Cluster, streams []*stream) {
	t.Helper()
	awaitProgress(t, streams)
	for _, s := range streams {
		s.stopping.Store(true)
	}
	for _, s := range streams {
		if <-s.ended; s.err != nil {
			t.Fatalf("stream %s: %v", s.key, s.err)
		}
	}
	expectAcknowledged(t, c, streams)
}

// expectAcknowledged checks that the lists of ended streams hold each
// acknowledged push once, in order, and nothing else.
func expectAcknowledged(t *testing.T, c *tc.Cluster, streams []*stream) {
	t.Helper()
	client := c.Leader().Dial()
	for _, s := range streams {
		expectReply(t, client, "LRANGE "+s.key+" 0 -1", tc.Array(numbered(0, int(s.pushed.Load()))...))
	}
	c.WaitForEqualDigests()
}
