package wire

import (
	"errors"
	"io"
	"sync"
	"time"

	"github.com/raftlist/raftlist/internal/budget"
)

const (
	// writeChunk is how much the background writer sends between reports of
	// progress, and the size up to which small replies share a buffer.
	writeChunk = 64 << 10

	// MaxKeptBuffer is the largest reply buffer that is used a second time.
	MaxKeptBuffer = 2 << 20

	// drainPoll is how soon a waiting connection notices that memory is no longer scarce.
	drainPoll = 100 * time.Millisecond

	// lingerFor is how long a closing connection waits for the client to close.
	lingerFor = 500 * time.Millisecond
)

// ErrStalled ends a connection whose client reads nothing for too long.
var ErrStalled = errors.New("the client stopped reading its replies")

// An Outbox sends replies without making the connection wait. Many clients
// write a whole pipeline before they read, so a server that waited for room in
// the socket would deadlock with them. What does not fit goes to a background
// writer, which lives until it has caught up.
//
// Only the connection's goroutine calls its methods, except for Unsent.
type Outbox struct {
	Buf []byte // replies not yet flushed; the connection appends to it

	sock    *Socket
	budget  *budget.Budget
	kept    *budget.Reservation // for Buf, while it is empty
	flushed int64               // bytes ever flushed; changed under mu

	writer   sync.WaitGroup
	progress chan struct{} // signalled when sent or err changes

	mu          sync.Mutex          // guards the fields below
	queue       [][]byte            // flushed, and not yet sent
	taken       int                 // how much of the queue's first buffer is sent
	queuedBytes int64               // the size of the queue's buffers, each of which is freed whole
	reserved    *budget.Reservation // for those
	writing     bool                // the writer is running
	sent        int64               // bytes that the socket has accepted
	err         error               // the first failure; nothing is sent after it
}

// NewOutbox returns an empty outbox for sock. The budget calls evict if it needs
// the memory of replies that the client is not reading.
func NewOutbox(sock *Socket, b *budget.Budget, evict func()) *Outbox {
	return &Outbox{
		sock: sock, budget: b, progress: make(chan struct{}, 1),
		kept: b.Reserve(budget.Requests, evict), reserved: b.Reserve(budget.Replies, evict),
	}
}

// Flush sends Buf, or queues it behind what is still unsent.
func (o *Outbox) Flush() error {
	o.mu.Lock()
	defer o.mu.Unlock()
	rest := o.Buf
	o.flushed += int64(len(rest))
	if o.Buf = o.Buf[:0]; cap(o.Buf) > budget.Small && (cap(o.Buf) > MaxKeptBuffer || !o.kept.TrySpare(int64(cap(o.Buf)))) {
		o.Release()
	}
	if len(rest) > 0 && o.err == nil && !o.writing {
		var n int
		n, o.err = o.sock.now.writeSome(rest)
		o.sent += int64(n)
		rest = rest[n:]
	}
	if len(rest) > 0 && o.err == nil {
		o.enqueue(rest)
	}
	return o.err
}

// Release gives up the memory of Buf, which must be empty.
func (o *Outbox) Release() {
	o.Buf = nil
	o.kept.Set(0)
}

// FlushWith flushes Buf and then a reply larger than MaxKeptBuffer, which it
// takes over instead of copying. The next Flush reports any failure.
func (o *Outbox) FlushWith(reply []byte) {
	_ = o.Flush()
	o.Buf = reply
	_ = o.Flush()
}

// enqueue copies p into the queue, unless it is large enough to give away.
func (o *Outbox) enqueue(p []byte) {
	last := len(o.queue) - 1
	switch {
	case len(p) >= MaxKeptBuffer:
		o.queue = append(o.queue, p)
		o.Release()
	case last > 0 && len(o.queue[last])+len(p) <= writeChunk: // The writer has the first.
		o.queue[last] = append(o.queue[last], p...)
	default:
		o.queue = append(o.queue, append([]byte(nil), p...))
	}
	o.queuedBytes += int64(len(p))
	o.reserved.Set(budget.ReplyCost(o.queuedBytes))
	o.reserved.AwaitClient(0)
	if !o.writing {
		o.writing = true
		o.writer.Go(o.writeQueue)
	}
}

func (o *Outbox) writeQueue() {
	o.mu.Lock()
	defer o.mu.Unlock()
	for len(o.queue) > 0 && o.err == nil {
		head := o.queue[0]
		chunk := head[o.taken:min(len(head), o.taken+writeChunk)]
		o.mu.Unlock()
		n, err := o.sock.Write(chunk)
		o.mu.Lock()
		o.sent += int64(n)
		o.err = err
		o.advance(n)
		select {
		case o.progress <- struct{}{}:
		default:
		}
	}
	o.queue, o.taken, o.queuedBytes, o.writing = nil, 0, 0, false
	o.reserved.Set(0)
}

// advance notes that n more bytes of the queue's first buffer are sent.
func (o *Outbox) advance(n int) {
	if o.taken += n; o.taken == len(o.queue[0]) {
		o.queuedBytes -= int64(o.taken)
		o.queue[0], o.queue, o.taken = nil, o.queue[1:], 0
		o.reserved.Set(budget.ReplyCost(o.queuedBytes))
	}
	o.reserved.AwaitClient(n)
}

// state returns how many bytes the socket has accepted, and why it takes no more.
func (o *Outbox) state() (int64, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.sent, o.err
}

// Flushed returns how many bytes have ever been flushed.
func (o *Outbox) Flushed() int64 { return o.flushed }

// Sent returns how many of those the socket has accepted.
func (o *Outbox) Sent() int64 { return o.flushed - o.Unsent() }

// Unsent returns how many flushed bytes the socket has yet to accept.
func (o *Outbox) Unsent() int64 {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.flushed - o.sent
}

// DrainTo waits until at most backlog bytes are unsent, or hardly any while the
// node's memory is scarce. If the client reads nothing for the time stall, it
// closes the socket.
func (o *Outbox) DrainTo(backlog int64, stall time.Duration) error {
	for waited := time.Duration(0); waited < stall; {
		sent, err := o.state()
		if unsent := o.flushed - sent; err != nil || unsent <= backlog && (unsent <= budget.Small || !o.budget.Scarce()) {
			return err
		}
		select {
		case <-o.progress:
			waited = 0
		case <-time.After(drainPoll):
			waited += drainPoll
		}
	}
	o.Close()
	return ErrStalled
}

// Linger sends what is left while it discards input. Closing a socket that has
// unread input resets the connection, which destroys replies still on their way.
func (o *Outbox) Linger(stall time.Duration) {
	_ = o.sock.SetReadDeadline(time.Time{})
	discarded := make(chan struct{})
	go func() {
		defer close(discarded)
		_, _ = io.Copy(io.Discard, o.sock)
	}()
	if o.Flush() == nil && o.DrainTo(0, stall) == nil {
		closeWrite(o.sock.Conn)
	}
	_ = o.sock.SetReadDeadline(time.Now().Add(lingerFor))
	<-discarded
}

// Close closes the socket and waits for the writer, which that stops.
func (o *Outbox) Close() {
	_ = o.sock.Close()
	o.writer.Wait()
	o.kept.Set(0)
}
