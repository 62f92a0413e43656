package server

import (
	"errors"
	"net"
	"sync"
	"time"
)

const (
	// writeChunk is how much the background writer sends between reports of
	// progress, and the size up to which small replies share a buffer.
	writeChunk = 64 << 10

	// maxKeptBuffer is the largest reply buffer that is used a second time.
	maxKeptBuffer = 2 << 20
)

var errStalled = errors.New("the client stopped reading its replies")

// An outbox sends replies without making the connection wait. Many clients
// write a whole pipeline before they read, so a server that waited for room in
// the socket would deadlock with them. What does not fit goes to a background
// writer, which lives until it has caught up.
//
// Only the connection's goroutine calls its methods, except for unsent.
type outbox struct {
	sock net.Conn
	now  immediate

	buf     []byte // replies not yet flushed
	flushed int64  // bytes ever flushed; changed under mu

	writer   sync.WaitGroup
	progress chan struct{} // signalled when sent or err changes

	mu      sync.Mutex // guards the fields below
	queue   [][]byte   // flushed, and not yet taken by the writer
	writing bool       // the writer is running
	sent    int64      // bytes that the socket has accepted
	err     error      // the first failure; nothing is sent after it
}

// flush sends buf, or queues it behind what is still unsent.
func (o *outbox) flush() error {
	o.mu.Lock()
	defer o.mu.Unlock()
	rest := o.buf
	o.flushed += int64(len(rest))
	if o.buf = o.buf[:0]; cap(o.buf) > maxKeptBuffer {
		o.buf = nil
	}
	if len(rest) > 0 && o.err == nil && !o.writing {
		var n int
		n, o.err = o.now.writeSome(rest)
		o.sent += int64(n)
		rest = rest[n:]
	}
	if len(rest) > 0 && o.err == nil {
		o.enqueue(rest)
	}
	return o.err
}

// flushWith flushes buf and then a reply larger than maxKeptBuffer, which it
// takes over instead of copying. The next flush reports any failure.
func (o *outbox) flushWith(reply []byte) {
	_ = o.flush()
	o.buf = reply
	_ = o.flush()
}

// enqueue copies p into the queue, unless it is large enough to give away.
func (o *outbox) enqueue(p []byte) {
	last := len(o.queue) - 1
	switch {
	case len(p) >= maxKeptBuffer:
		o.queue, o.buf = append(o.queue, p), nil
	case last >= 0 && len(o.queue[last])+len(p) <= writeChunk:
		o.queue[last] = append(o.queue[last], p...)
	default:
		o.queue = append(o.queue, append([]byte(nil), p...))
	}
	if !o.writing {
		o.writing = true
		o.writer.Go(o.writeQueue)
	}
}

func (o *outbox) writeQueue() {
	o.mu.Lock()
	defer o.mu.Unlock()
	for len(o.queue) > 0 && o.err == nil {
		chunk := o.takeChunk()
		o.mu.Unlock()
		n, err := o.sock.Write(chunk)
		o.mu.Lock()
		o.sent += int64(n)
		o.err = err
		select {
		case o.progress <- struct{}{}:
		default:
		}
	}
	o.queue, o.writing = nil, false
}

func (o *outbox) takeChunk() []byte {
	head := o.queue[0]
	if len(head) > writeChunk {
		o.queue[0] = head[writeChunk:]
		return head[:writeChunk]
	}
	o.queue[0], o.queue = nil, o.queue[1:]
	return head
}

// state returns how many bytes the socket has accepted, and why it takes no more.
func (o *outbox) state() (int64, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.sent, o.err
}

func (o *outbox) unsent() int64 {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.flushed - o.sent
}

// drainTo waits until at most backlog bytes are unsent. If the client reads
// nothing for the time stall, it closes the socket.
func (o *outbox) drainTo(backlog int64, stall time.Duration) error {
	for {
		if sent, err := o.state(); err != nil || o.flushed-sent <= backlog {
			return err
		}
		select {
		case <-o.progress:
		case <-time.After(stall):
			o.close()
			return errStalled
		}
	}
}

// close closes the socket and waits for the writer, which that stops.
func (o *outbox) close() {
	_ = beneath(o.sock).Close()
	o.writer.Wait()
}
