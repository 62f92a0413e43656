package testcluster

import (
	"fmt"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
)

// A Writer is a connection that keeps pipelines in flight, so that a fault
// lands among them. It pushes 0, 1, 2… to a list of its own, which makes every
// reply predictable: one that is repeated, lost, stale or swapped shows.
type Writer struct {
	key    string
	client *Client
	pushed atomic.Int64 // acknowledged pushes

	stopping atomic.Bool
	ended    chan struct{}
	// These say why it ended early, and may be read once it has.
	odd string // a reply that was not the expected one
	err error
}

const pushesPerPipeline = 16

// StartWriters opens two writers to each node, and waits until all are under way.
func StartWriters(t *testing.T, nodes ...*Node) (writers []*Writer) {
	t.Helper()
	for _, node := range nodes {
		for i := range 2 {
			w := &Writer{key: fmt.Sprintf("%s:%d", node.ID, i), client: node.Dial(), ended: make(chan struct{})}
			go w.run()
			t.Cleanup(func() { w.client.Close(); <-w.ended })
			writers = append(writers, w)
		}
	}
	AwaitProgress(t, writers)
	return writers
}

func (w *Writer) run() {
	defer close(w.ended)
	for w.err == nil && !w.stopping.Load() {
		first := int(w.pushed.Load())
		var commands, replies []string
		for n := first; n < first+pushesPerPipeline; n++ {
			tag := strconv.Itoa(n)
			commands = append(commands, Array("RPUSH", w.key, tag), Array("ECHO", tag), Array("LINDEX", w.key, "-1"))
			replies = append(replies, Int(n+1), Bulk(tag), Bulk(tag))
		}
		if w.err = w.exchange(commands, replies); w.err == nil {
			// A read with no write beside it bypasses the log.
			w.err = w.exchange([]string{Array("LINDEX", w.key, "-1")}, replies[len(replies)-1:])
		}
	}
}

func (w *Writer) exchange(commands, replies []string) error {
	if err := w.client.TryWrite(strings.Join(commands, "")); err != nil {
		return err
	}
	for i, want := range replies {
		got, err := w.client.TryRead()
		if err != nil {
			return fmt.Errorf("%q: %w", commands[i], err)
		}
		if got != want {
			w.odd = got
			return fmt.Errorf("%q: got %q, want %q", commands[i], got, want)
		}
		if got[0] == ':' {
			w.pushed.Add(1)
		}
	}
	return nil
}

// AwaitProgress waits until each writer has had a reply to a push sent after the call.
func AwaitProgress(t *testing.T, writers []*Writer) {
	t.Helper()
	for _, w := range writers {
		goal := w.pushed.Load() + pushesPerPipeline
		Eventually(t, func() error {
			select {
			case <-w.ended:
				t.Fatalf("writer %s: %v", w.key, w.err)
			default:
			}
			if w.pushed.Load() <= goal {
				return fmt.Errorf("writer %s is stuck", w.key)
			}
			return nil
		})
	}
}

// FinishWriters ends writers that must have met no error, and checks their lists.
func FinishWriters(t *testing.T, c *Cluster, writers []*Writer) {
	t.Helper()
	AwaitProgress(t, writers)
	for _, w := range writers {
		w.stopping.Store(true)
	}
	for _, w := range writers {
		if <-w.ended; w.err != nil {
			t.Fatalf("writer %s: %v", w.key, w.err)
		}
	}
	ExpectAcknowledged(t, c, writers)
}

// ExpectAcknowledged checks that the lists of ended writers hold each
// acknowledged push once, in order, and nothing else.
func ExpectAcknowledged(t *testing.T, c *Cluster, writers []*Writer) {
	t.Helper()
	client := c.Leader().Dial()
	for _, w := range writers {
		client.ExpectReply("LRANGE "+w.key+" 0 -1", Array(Numbered(0, int(w.pushed.Load()))...))
	}
	c.WaitForEqualDigests()
}

// Wait waits until the writer has ended. It returns why it ended early, and
// the reply that was not the expected one, if that was the cause.
func (w *Writer) Wait() (odd string, err error) {
	<-w.ended
	return w.odd, w.err
}
