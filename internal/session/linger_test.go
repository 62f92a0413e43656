package session

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/raftlist/raftlist/internal/fsmtest"
)

// These tests run on a fake clock, where sleeping only moves the time.
const commitTime = 2 * time.Millisecond

func (b *bench) push(clients ...*Client) {
	for _, c := range clients {
		b.origin.submit(&call{client: c, run: fsmtest.RunOf("RPUSH q x")})
	}
}

// commitAfter lets the batch in flight take so long, and checks whom it answers.
func (b *bench) commitAfter(took time.Duration, answered ...*Client) {
	b.Helper()
	entry := b.take()
	time.Sleep(took)
	b.apply(entry)
	for i, c := range answered {
		select {
		case <-c.answers:
		default:
			b.Fatalf("client %d was not in the batch", i)
		}
	}
}

// promptClient returns a client that has just been answered, and has always come back at once.
func (b *bench) promptClient() *Client {
	c := b.origin.newClient()
	for range promptAfter + 1 {
		b.push(c)
		b.commitAfter(commitTime, c)
	}
	return c
}

func (b *bench) expectHeldFor(wait time.Duration) {
	b.Helper()
	time.Sleep(wait - time.Nanosecond)
	synctest.Wait()
	b.origin.mu.Lock() // The race detector does not know that the timer has yet to fire.
	early := len(b.outbox) > 0
	b.origin.mu.Unlock()
	if early {
		b.Fatalf("the batch left before %v", wait)
	}
	time.Sleep(time.Nanosecond)
	synctest.Wait()
}

func TestBusyClientsComeToShareOneCommit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		first := b.promptClient()
		second := b.origin.newClient()
		b.push(second, first)
		b.commitAfter(commitTime, first, second)
	})
}

func TestABatchWaitsForAPromptClientNoLongerThanACommit(t *testing.T) {
	for took, wait := range map[time.Duration]time.Duration{commitTime: commitTime, time.Second: maxLinger} {
		synctest.Test(t, func(t *testing.T) {
			b := newBench(t)
			prompt, other := b.promptClient(), b.origin.newClient()
			b.push(prompt)
			b.commitAfter(took, prompt)
			b.push(other)
			b.expectHeldFor(wait)
			b.commitAfter(commitTime, other)

			// Having been late once, it is not waited for again.
			b.push(prompt)
			b.commitAfter(commitTime, prompt)
			b.push(other)
			b.commitAfter(commitTime, other)
		})
	}
}

func TestNoBatchWaitsForAWorkerThatPausesBetweenJobs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		worker := b.origin.newClient()
		for range 2 * promptAfter {
			for range 2 { // It acknowledges a job, and takes the next at once.
				b.push(worker)
				b.commitAfter(commitTime, worker)
			}
			other := b.origin.newClient()
			b.push(other)
			b.commitAfter(commitTime, other)
		}
	})
}

func TestAPromptClientThatComesBackToReadEndsTheWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		prompt := b.promptClient()
		b.push(b.origin.newClient())
		b.origin.submit(&call{client: prompt, run: fsmtest.RunOf("LLEN q")})
		if len(b.outbox) != 2 {
			t.Fatalf("%d batches are in flight, want the write and the read", len(b.outbox))
		}
	})
}
