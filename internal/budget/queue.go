package budget

import (
	"cmp"
	"errors"
	"slices"
	"time"
)

const (
	// A reservation above largeBytes waits in line, and leaves an eighth of the
	// room to the others, which pass it.
	largeBytes = 2 << 20

	// stallLimit is how long a client may make no progress while others wait for
	// room. overdrawnStallLimit replaces it while all writes wait.
	stallLimit          = 5 * time.Second
	overdrawnStallLimit = 500 * time.Millisecond

	// reviewInterval is how often the queue is served even though no reservation
	// has shrunk. The data may have, or a client may have stalled.
	reviewInterval = 100 * time.Millisecond
)

// A request is a reservation that waits to grow.
type request struct {
	from   *Reservation
	bytes  int64
	answer chan error
}

func isLarge(bytes int64) bool { return bytes > largeBytes }

// ceiling returns how much may be reserved in all, once a reservation has this size.
func (b *Budget) ceiling(bytes int64) int64 {
	room := b.Room()
	if isLarge(bytes) {
		return room - room/8
	}
	return room
}

// total returns how much would be reserved if r had this size.
func (b *Budget) total(r *Reservation, bytes int64) int64 {
	return b.reserved.Load() - r.bytes.Load() + bytes
}

func (b *Budget) fits(r *Reservation, bytes int64) bool { return b.total(r, bytes) <= b.ceiling(bytes) }

func (b *Budget) largeIsWaiting() bool {
	return slices.ContainsFunc(b.queue, func(req *request) bool { return isLarge(req.bytes) })
}

func (b *Budget) resize(r *Reservation, bytes int64) {
	change := bytes - r.bytes.Swap(bytes)
	b.reserved.Add(change)
	if r.kind == Replies {
		b.replies.Add(change)
	}
	if bytes == 0 {
		delete(b.holders, r)
		r.ticket = 0
		r.Working()
		return
	}
	b.holders[r] = struct{}{}
	b.giveTicket(r)
}

func (b *Budget) giveTicket(r *Reservation) {
	if r.ticket == 0 {
		b.tickets++
		r.ticket = b.tickets
	}
}

// enqueue puts a holder ahead of those who came after it, so that what is half
// received is finished first.
func (b *Budget) enqueue(r *Reservation, bytes int64) *request {
	req := &request{from: r, bytes: bytes, answer: make(chan error, 1)}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.giveTicket(r)
	place, _ := slices.BinarySearchFunc(b.queue, r.ticket, func(other *request, ticket uint64) int {
		return cmp.Compare(other.from.ticket, ticket)
	})
	b.queue = slices.Insert(b.queue, place, req)
	b.serveQueue()
	return req
}

// withdraw answers a request with cause, unless it has been answered.
func (b *Budget) withdraw(req *request, cause error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if place := slices.Index(b.queue, req); place >= 0 {
		b.queue = slices.Delete(b.queue, place, place+1)
		b.refuse(req, cause)
		b.serveQueue()
	}
}

func (b *Budget) refuse(req *request, cause error) {
	if errors.Is(cause, ErrBusy) || errors.Is(cause, ErrTooLarge) {
		b.refused.Add(1)
	}
	if req.from.bytes.Load() == 0 {
		req.from.ticket = 0
	}
	req.answer <- cause
}

// serveQueue answers the requests that can be answered.
func (b *Budget) serveQueue() {
	largeAhead := false
	b.queue = slices.DeleteFunc(b.queue, func(req *request) bool {
		switch {
		case req.bytes > b.ceiling(req.bytes):
			b.refuse(req, ErrTooLarge)
		case b.fits(req.from, req.bytes) && (!largeAhead || !isLarge(req.bytes)):
			b.resize(req.from, req.bytes)
			req.answer <- nil
		default:
			largeAhead = largeAhead || isLarge(req.bytes)
			return false
		}
		return true
	})
	b.breakDeadlock()
	b.waiting.Store(int64(len(b.queue)))
	if b.review == nil && (len(b.queue) > 0 || b.Overdrawn(0)) {
		b.review = time.AfterFunc(reviewInterval, b.reviewHolders)
	}
}

// breakDeadlock refuses the latest of the waiting holders, for as long as what
// they hold would keep the first request waiting even if everybody else finished.
func (b *Budget) breakDeadlock() {
	if len(b.queue) < 2 {
		return
	}
	first := b.queue[0]
	needed := first.bytes
	for _, req := range b.queue[1:] {
		needed += req.from.bytes.Load()
	}
	for i := len(b.queue) - 1; i > 0 && needed > b.ceiling(first.bytes); i-- {
		if req := b.queue[i]; req.from.bytes.Load() > 0 {
			needed -= req.from.bytes.Load()
			b.queue = slices.Delete(b.queue, i, i+1)
			b.refuse(req, ErrBusy)
		}
	}
}

func (b *Budget) reviewHolders() {
	b.evict(func() []*Reservation {
		b.review = nil
		b.serveQueue()
		return b.chooseStalled()
	})
}

// evict calls choose under the lock, and evicts its choice outside it.
func (b *Budget) evict(choose func() []*Reservation) {
	b.mu.Lock()
	stalled := choose()
	b.mu.Unlock()
	for _, r := range stalled {
		b.evicted.Add(1)
		r.evict()
	}
}

// chooseStalled returns as many holders as it takes to serve the queue and end an overdraft.
func (b *Budget) chooseStalled() []*Reservation {
	limit, excess := stallLimit, b.reserved.Load()-b.Room()
	switch {
	case b.Overdrawn(0):
		limit = overdrawnStallLimit
	case len(b.queue) == 0:
		return nil
	}
	if b.largeIsWaiting() {
		excess += b.Room() / 8
	}
	for _, req := range b.queue {
		excess += req.bytes - req.from.bytes.Load()
	}
	return b.stalledFor(limit, excess)
}

// stalledFor returns the largest of the holders that have stalled for so long, as
// many as it takes to free excess bytes.
func (b *Budget) stalledFor(limit time.Duration, excess int64) (stalled []*Reservation) {
	for r := range b.holders {
		if since := r.stalledSince.Load(); r.evicted {
			excess -= r.bytes.Load() // It is on its way out.
		} else if since != nil && time.Since(*since) >= limit {
			stalled = append(stalled, r)
		}
	}
	slices.SortFunc(stalled, func(x, y *Reservation) int { return cmp.Compare(y.bytes.Load(), x.bytes.Load()) })
	for i, r := range stalled {
		if excess <= 0 {
			return stalled[:i]
		}
		r.evicted = true
		excess -= r.bytes.Load()
	}
	return stalled
}
