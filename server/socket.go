package server

import (
	"errors"
	"io"
	"net"
	"os"
	"syscall"
	"time"
)

// keepAlive finds a vanished host within a minute. Until then its waiter can
// be served an element that nobody will receive.
var keepAlive = net.KeepAliveConfig{Enable: true, Idle: 30 * time.Second, Interval: 10 * time.Second, Count: 3}

// interruptRead makes the current read of sock, or else the next, return.
func interruptRead(sock net.Conn) { _ = sock.SetReadDeadline(time.Unix(1, 0)) }

// interrupted tells a deadline of ours from a failure of the connection. The
// Timeout method would not do: a failed keepalive is a timeout too.
func interrupted(err error) bool { return errors.Is(err, os.ErrDeadlineExceeded) }

// immediate reads and writes a socket without ever waiting. Where it would have
// to, it fails as a deadline does. On a connection that is not a bare socket it
// always fails that way, and callers fall back on their slower path.
type immediate struct{ raw syscall.RawConn }

func newImmediate(sock net.Conn) immediate {
	if bare, ok := sock.(syscall.Conn); ok {
		if raw, err := bare.SyscallConn(); err == nil {
			return immediate{raw}
		}
	}
	return immediate{}
}

func (s immediate) Read(p []byte) (int, error) {
	n, err := s.try(syscall.Read, p)
	if n == 0 && err == nil {
		return 0, io.EOF
	}
	return n, err
}

// writeSome writes as much of p as the socket has room for.
func (s immediate) writeSome(p []byte) (int, error) {
	n, err := s.try(syscall.Write, p)
	if interrupted(err) {
		return 0, nil
	}
	return n, err
}

func (s immediate) try(call func(fd int, p []byte) (int, error), p []byte) (n int, err error) {
	if s.raw == nil {
		return 0, os.ErrDeadlineExceeded
	}
	if closed := s.raw.Control(func(fd uintptr) { n, err = call(int(fd), p) }); closed != nil {
		return 0, closed
	}
	if errors.Is(err, syscall.EAGAIN) || errors.Is(err, syscall.EINTR) {
		return 0, os.ErrDeadlineExceeded
	}
	return max(n, 0), err
}
