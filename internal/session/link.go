package session

import (
	"bufio"
	"context"
	"errors"
	"net"
	"os"
	"sync"
	"time"

	"github.com/raftlist/raftlist/internal/wait"
	"github.com/raftlist/raftlist/transport"
)

const linkBufferBytes = 64 << 10

// link carries one session's messages between two nodes. Each end pings, so
// silence means that the other end is paused, cut off or dead.
type link struct {
	conn   *transport.Conn
	port   *transport.Port
	reader messageReader
	ready  chan struct{}
	close  func() // closes the connection and waits for the writer

	// The outbox needs no limit of its own. It holds at most one batch or
	// answer of each kind, a result for each waiter, and the pings and probes
	// of one silence limit.
	mu     sync.Mutex // guards outbox
	outbox []message
}

// newLink takes over conn until ctx ends. It sends ping() at every interval.
func newLink(ctx context.Context, cfg *Config, conn *transport.Conn, ping func() message) *link {
	ctx, cancel := context.WithCancel(ctx)
	l := &link{conn: conn, port: cfg.Port, ready: make(chan struct{}, 1)}
	l.reader.r = bufio.NewReaderSize(&idleTimeoutReader{conn: conn, limit: cfg.silenceLimit()}, linkBufferBytes)

	var workers sync.WaitGroup
	workers.Go(func() { l.write(ctx); cancel() })
	workers.Go(func() {
		wait.Every(ctx, cfg.pingInterval(), func() { l.send(ping()) })
		_ = conn.Close()
	})
	l.close = func() { cancel(); workers.Wait() }
	return l
}

// send queues a message and never blocks, so the state machine may call it.
func (l *link) send(m message) {
	l.mu.Lock()
	l.outbox = append(l.outbox, m)
	l.mu.Unlock()
	select {
	case l.ready <- struct{}{}:
	default:
	}
}

func (l *link) write(ctx context.Context) {
	w := bufio.NewWriterSize(l.conn, linkBufferBytes)
	var sending []message
	for w.Flush() == nil {
		select {
		case <-l.ready:
		case <-ctx.Done():
			return
		}
		l.mu.Lock()
		sending, l.outbox = l.outbox, sending[:0]
		l.mu.Unlock()
		for _, m := range sending {
			m.writeTo(w)
		}
		clear(sending)
	}
}

// receive waits for the next message. When the other end falls silent, Raft's
// connections to it are closed too.
func (l *link) receive() (message, error) {
	m, err := l.reader.read()
	if isSilence(err) {
		l.port.Disconnect(l.conn.Member)
	}
	return m, err
}

func isSilence(err error) bool { return errors.Is(err, os.ErrDeadlineExceeded) }

// idleTimeoutReader limits the wait for each next byte, not for a whole message,
// which may be large.
type idleTimeoutReader struct {
	conn  net.Conn
	limit time.Duration
	begun bool
}

func (r *idleTimeoutReader) Read(p []byte) (int, error) {
	limit := r.limit
	if !r.begun { // The first byte may take a round trip, and pings do not.
		limit, r.begun = 2*limit, true
	}
	n, err := r.readWithin(p, limit)
	if n == 0 && isSilence(err) {
		// If it was this process that stalled, the bytes are there by now.
		return r.readWithin(p, r.limit/40)
	}
	return n, err
}

func (r *idleTimeoutReader) readWithin(p []byte, limit time.Duration) (int, error) {
	if err := r.conn.SetReadDeadline(time.Now().Add(limit)); err != nil {
		return 0, err
	}
	return r.conn.Read(p)
}
