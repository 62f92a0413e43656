package budget

import (
	"context"
	"errors"
	"sync/atomic"
	"time"
)

const (
	// maxWait is how long a request waits for room.
	maxWait = 10 * time.Second

	// leastProgress is how many bytes a client must move to show that it has not stalled.
	leastProgress = 256 << 10
)

// The reasons why [Reservation.Wait] gives no room.
var (
	ErrTooLarge = errors.New("it needs more memory than this node has free")
	ErrBusy     = errors.New("other clients are using this node's free memory; try again")
)

// A Kind says what a reservation holds.
type Kind int

// The kinds of reservation.
const (
	Requests Kind = iota
	Replies       // unsent, so that they drain without the node's help
)

// A Reservation is one holder's part of the room. Its owner must not call two of
// its methods at once, and must call Set(0) in the end.
type Reservation struct {
	budget *Budget
	kind   Kind
	evict  func()

	bytes   atomic.Int64
	ticket  uint64 // its place in the queue, for as long as it holds or waits
	evicted bool

	// While the holder waits for its client, stalledSince is when that last made
	// progress, and moved is how many bytes it has moved since then.
	stalledSince atomic.Pointer[time.Time]
	moved        int
}

// Reserve returns an empty reservation. evict must make the holder give it up
// soon. It is called on another goroutine, and must not wait for the holder.
func (b *Budget) Reserve(kind Kind, evict func()) *Reservation {
	return &Reservation{budget: b, kind: kind, evict: evict}
}

// Set changes the size whether or not there is room. It is for shrinking, and
// for memory that is in use already.
func (r *Reservation) Set(bytes int64) {
	if bytes == r.bytes.Load() {
		return
	}
	b := r.budget
	b.mu.Lock()
	defer b.mu.Unlock()
	b.resize(r, bytes)
	b.serveQueue()
}

// Try grows the reservation to bytes, if that needs no waiting.
func (r *Reservation) Try(bytes int64) bool {
	return r.growIf(bytes, func(b *Budget) bool { return b.fits(r, bytes) && (!isLarge(bytes) || !b.largeIsWaiting()) })
}

// TrySpare is Try for memory that only makes the holder faster. It succeeds only
// while there is plenty.
func (r *Reservation) TrySpare(bytes int64) bool {
	return r.growIf(bytes, func(b *Budget) bool { return len(b.queue) == 0 && b.total(r, bytes) <= b.Room()/4 })
}

func (r *Reservation) growIf(bytes int64, allowed func(*Budget) bool) bool {
	if bytes <= r.bytes.Load() {
		return true
	}
	b := r.budget
	b.mu.Lock()
	defer b.mu.Unlock()
	if !allowed(b) {
		return false
	}
	b.resize(r, bytes)
	return true
}

// Wait grows the reservation to bytes when its turn comes. Otherwise it leaves
// it as it was, and returns [ErrTooLarge], [ErrBusy] or the error of ctx.
func (r *Reservation) Wait(ctx context.Context, bytes int64) error {
	if r.Try(bytes) {
		return nil
	}
	r.Working()
	b := r.budget
	req := b.enqueue(r, bytes)
	expiry := time.NewTimer(maxWait)
	defer expiry.Stop()
	select {
	case err := <-req.answer:
		return err
	case <-expiry.C:
		b.withdraw(req, ErrBusy)
	case <-ctx.Done():
		b.withdraw(req, ctx.Err())
	}
	return <-req.answer
}

// AwaitClient says that the holder needs its client to send or to read, and that
// the client has moved so many bytes since the last call. One that stalls may be evicted.
func (r *Reservation) AwaitClient(moved int) {
	if r.bytes.Load() == 0 {
		return
	}
	if r.moved += moved; r.moved >= leastProgress || r.stalledSince.Load() == nil {
		r.moved = 0
		r.stalledSince.Store(new(time.Now()))
	}
}

// Working says that the holder is no longer waiting for its client.
func (r *Reservation) Working() { r.stalledSince.Store(nil) }
