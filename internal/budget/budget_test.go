package budget

import (
	"context"
	"errors"
	"math/rand/v2"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

const mib = 1 << 20

// withRoom returns the budget of a small container whose data leaves 64 MiB.
func withRoom() *Budget {
	b := New(256 * mib)
	b.SetData(b.Room() - 64*mib)
	return b
}

// A holder is a client that gives up its room when it is evicted.
type holder struct {
	*Reservation
	answer  chan error
	evicted chan struct{}
}

func hold(b *Budget, kind Kind, bytes int64) *holder {
	h := &holder{answer: make(chan error, 1), evicted: make(chan struct{})}
	h.Reservation = b.Reserve(kind, func() {
		h.Set(0)
		close(h.evicted)
	})
	h.Set(bytes)
	return h
}

// ask returns once the holder has its answer, or waits for it.
func (h *holder) ask(ctx context.Context, bytes int64) *holder {
	go func() { h.answer <- h.Wait(ctx, bytes) }()
	synctest.Wait()
	return h
}

var errWaiting = errors.New("still waiting")

func (h *holder) expect(t *testing.T, want error) {
	t.Helper()
	synctest.Wait()
	got := errWaiting
	if len(h.answer) > 0 {
		got = <-h.answer
	}
	if !errors.Is(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
}

func (h *holder) wasEvicted() bool {
	synctest.Wait()
	select {
	case <-h.evicted:
		return true
	default:
		return false
	}
}

func TestLargeRequestsWaitInOrderAndSmallOnesPass(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := withRoom()
		first := hold(b, Requests, 40*mib)
		second := hold(b, Requests, 0).ask(t.Context(), 50*mib)
		third := hold(b, Requests, 0).ask(t.Context(), 10*mib) // It would fit now.
		hold(b, Requests, 0).ask(t.Context(), mib).expect(t, nil)
		second.expect(t, errWaiting)
		third.expect(t, errWaiting)
		if hold(b, Requests, 0).TrySpare(1) {
			t.Error("spare room was given out while others waited")
		}
		first.Set(0)
		second.expect(t, nil)
		third.expect(t, errWaiting)
		second.Set(0)
		third.expect(t, nil)
	})
}

func TestAWaitEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := withRoom()
		hold(b, Requests, 0).ask(t.Context(), 60*mib).expect(t, ErrTooLarge)
		hold(b, Requests, 50*mib)
		ctx, cancel := context.WithCancel(t.Context())
		cancelled := hold(b, Requests, 0).ask(ctx, 20*mib)
		patient := hold(b, Requests, 0).ask(t.Context(), 20*mib)
		cancel()
		cancelled.expect(t, context.Canceled)
		time.Sleep(maxWait)
		patient.expect(t, ErrBusy)
		if got, want := b.Stats(), (Stats{Room: 64 * mib, Reserved: 50 * mib, Refused: 2}); got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	})
}

func TestDataThatShrinksMakesRoom(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := withRoom()
		hold(b, Requests, 50*mib)
		waiter := hold(b, Requests, 0).ask(t.Context(), 20*mib)
		b.SetData(0)
		time.Sleep(reviewInterval)
		waiter.expect(t, nil)
		b.SetData(1 << 40)
		if b.Room() < 32*mib {
			t.Errorf("too much data leaves %d bytes to drain it with", b.Room())
		}
	})
}

func TestHoldersThatWaitForEachOtherDoNotDeadlock(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := withRoom()
		earlier, later := hold(b, Requests, 25*mib), hold(b, Requests, 25*mib)
		later.ask(t.Context(), 40*mib).expect(t, errWaiting)
		earlier.ask(t.Context(), 40*mib)
		later.expect(t, ErrBusy)
		later.Set(0)
		earlier.expect(t, nil)
	})
}

func TestOnlyAsManyStalledClientsAsNeededAreEvicted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := withRoom()
		large, small, moving := hold(b, Requests, 20*mib), hold(b, Requests, 5*mib), hold(b, Requests, 30*mib)
		large.AwaitClient(0)
		small.AwaitClient(0)
		time.Sleep(time.Hour)
		if large.wasEvicted() {
			t.Fatal("a client was evicted though nobody needed its room")
		}
		large.AwaitClient(leastProgress)
		small.AwaitClient(leastProgress)
		waiter := hold(b, Requests, 0).ask(t.Context(), 10*mib)
		for range 3 {
			waiter.expect(t, errWaiting)
			large.AwaitClient(1) // A trickle is no progress.
			moving.AwaitClient(leastProgress)
			time.Sleep(stallLimit * 2 / 5)
		}
		waiter.expect(t, nil)
		if !large.wasEvicted() || small.wasEvicted() || moving.wasEvicted() {
			t.Errorf("evicted: large %v, small %v, moving %v", large.wasEvicted(), small.wasEvicted(), moving.wasEvicted())
		}
	})
}

func TestOnlyUnreadRepliesHoldWritesBack(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := withRoom()
		request := hold(b, Requests, 100*mib)
		if b.Overdrawn(0) {
			t.Error("a request holds back the write that would free it")
		}
		request.Set(0)
		unread := hold(b, Replies, 100*mib)
		unread.AwaitClient(0)
		if !b.Overdrawn(0) {
			t.Error("writes go on")
		}
		time.Sleep(overdrawnStallLimit + reviewInterval)
		if !unread.wasEvicted() || b.Overdrawn(0) {
			t.Error("a client that does not read holds writes back for good")
		}
	})
}

func TestManyHoldersNeverPassTheRoomOrWaitInVain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b, began := withRoom(), time.Now()
		var clients sync.WaitGroup
		for seed := range uint64(40) {
			clients.Go(func() {
				random, r := rand.New(rand.NewPCG(seed, 0)), b.Reserve(Requests, nil)
				for range 50 {
					size, goal := int64(Small), random.Int64N(70*mib)>>random.IntN(8)
					for ; size < goal && r.Wait(t.Context(), size) == nil; size *= 2 {
						if s := b.Stats(); s.Reserved > s.Room {
							t.Errorf("%d bytes are reserved of %d", s.Reserved, s.Room)
						}
						time.Sleep(time.Microsecond)
					}
					r.Set(0)
				}
			})
		}
		clients.Wait()
		// This clock moves only while every client waits, so no review or timeout was needed.
		if took := time.Since(began); took >= reviewInterval {
			t.Errorf("the clients waited for %v", took)
		}
		if len(b.holders)+len(b.queue) > 0 || b.Stats().Reserved != 0 {
			t.Errorf("left over: %+v", b.Stats())
		}
	})
}
