package server

import (
	"crypto/tls"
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

// closeWrite tells the client that no more replies will come.
func closeWrite(sock net.Conn) {
	if half, ok := sock.(interface{ CloseWrite() error }); ok {
		_ = half.CloseWrite()
	}
}

// immediate reads and writes a socket without ever waiting. Where it would have
// to, it fails as a deadline does. It always fails that way on a connection of
// an unknown kind, and in writing to TLS, which cannot resume half a write.
// Callers then fall back on their slower path.
type immediate struct {
	raw    syscall.RawConn
	secure *tls.Conn // nil unless raw carries TLS
}

func newImmediate(sock net.Conn) immediate {
	secure, _ := sock.(*tls.Conn)
	if bare, ok := beneath(sock).(syscall.Conn); ok {
		if raw, err := bare.SyscallConn(); err == nil {
			return immediate{raw, secure}
		}
	}
	return immediate{}
}

func (s immediate) Read(p []byte) (int, error) {
	if s.secure != nil {
		return s.readSecure(p)
	}
	n, err := s.try(syscall.Read, p)
	if n == 0 && err == nil {
		return 0, io.EOF
	}
	return n, err
}

// writeSome writes as much of p as the socket has room for.
func (s immediate) writeSome(p []byte) (int, error) {
	if s.secure != nil {
		return 0, nil
	}
	n, err := s.try(syscall.Write, p)
	if interrupted(err) {
		return 0, nil
	}
	return n, err
}

// descriptor returns the socket's file descriptor, or -1.
func (s immediate) descriptor() int {
	fd, err := s.try(func(fd int, _ []byte) (int, error) { return fd, nil }, nil)
	if err != nil {
		return -1
	}
	return fd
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
