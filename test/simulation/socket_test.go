package simulation

import (
	"bytes"
	"io"
	"net"
	"os"
	"syscall"
	"time"

	"github.com/raftlist/raftlist/internal/wait"
)

// A segment is bytes on their way, or with none, the end of the stream.
type segment struct {
	data    []byte
	arrives time.Time
}

// A socket is one end of a connection. Its writes never wait.
type socket struct {
	own, dialler, listener *endpoint
	peer                   *socket
	changed                wait.Signal

	incoming []segment
	deadline time.Time
	closed   bool
	reset    bool
}

func newSocketPair(dialler, listener *endpoint) (near, far *socket) {
	near = &socket{own: dialler, dialler: dialler, listener: listener}
	far = &socket{own: listener, dialler: dialler, listener: listener, peer: near}
	near.peer = far
	return near, far
}

// broken returns the error of a connection that can carry nothing more.
func (s *socket) broken() error {
	s.reset = s.reset || s.own.network.link(s.dialler, s.listener).refusesDials
	switch {
	case s.closed:
		return net.ErrClosed
	case s.reset || s.own.state != running:
		return syscall.ECONNRESET
	}
	return nil
}

func (s *socket) Read(p []byte) (int, error) {
	network := s.own.network
	for {
		changed, networkChanged := s.changed.Raised(), network.changed.Raised()
		network.mu.Lock()
		n, retryAt, err := s.tryRead(p)
		network.mu.Unlock()
		if n > 0 || err != nil {
			return n, err
		}
		var retry <-chan time.Time
		if !retryAt.IsZero() {
			retry = time.After(time.Until(retryAt))
		}
		select {
		case <-changed:
		case <-networkChanged:
		case <-retry:
		}
	}
}

func (s *socket) tryRead(p []byte) (n int, retryAt time.Time, err error) {
	if err := s.broken(); err != nil {
		return 0, retryAt, err
	}
	now := time.Now()
	if retryAt = s.deadline; !retryAt.IsZero() && !now.Before(retryAt) {
		return 0, retryAt, os.ErrDeadlineExceeded
	}
	switch {
	case s.own.network.link(s.peer.own, s.own).dropsPackets:
	case len(s.incoming) == 0:
		if s.peer.own.state == killed {
			err = syscall.ECONNRESET
		}
	case now.Before(s.incoming[0].arrives):
		if retryAt.IsZero() || s.incoming[0].arrives.Before(retryAt) {
			retryAt = s.incoming[0].arrives
		}
	case s.incoming[0].data == nil:
		err = io.EOF
	default:
		n = copy(p, s.incoming[0].data)
		if s.incoming[0].data = s.incoming[0].data[n:]; len(s.incoming[0].data) == 0 {
			s.incoming = s.incoming[1:]
		}
	}
	return n, retryAt, err
}

func (s *socket) Write(p []byte) (int, error) {
	s.own.network.mu.Lock()
	defer s.own.network.mu.Unlock()
	if err := s.broken(); err != nil || len(p) == 0 {
		return 0, err
	}
	s.send(bytes.Clone(p))
	return len(p), nil
}

func (s *socket) send(data []byte) {
	delay := s.own.network.link(s.own, s.peer.own).delay
	s.peer.incoming = append(s.peer.incoming, segment{data, time.Now().Add(delay)})
	s.peer.changed.Raise()
}

func (s *socket) Close() error {
	s.own.network.mu.Lock()
	defer s.own.network.mu.Unlock()
	if !s.closed {
		s.closed = true
		s.send(nil)
		s.changed.Raise()
	}
	return nil
}

func (s *socket) SetReadDeadline(t time.Time) error {
	s.own.network.mu.Lock()
	defer s.own.network.mu.Unlock()
	s.deadline = t
	s.changed.Raise()
	return nil
}

func (s *socket) SetDeadline(t time.Time) error    { return s.SetReadDeadline(t) }
func (s *socket) SetWriteDeadline(time.Time) error { return nil }
func (s *socket) LocalAddr() net.Addr              { return s.own.Addr() }
func (s *socket) RemoteAddr() net.Addr             { return s.peer.own.Addr() }
