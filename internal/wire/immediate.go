package wire

import (
	"crypto/tls"
	"errors"
	"io"
	"net"
	"os"
	"syscall"
	"time"
)

// immediate reads and writes a socket without ever waiting. Where it would have
// to, it fails as a deadline does. It always fails that way on a connection of
// an unknown kind, and in writing to TLS, which cannot resume half a write.
// Callers then fall back on their slower path.
type immediate struct {
	raw    syscall.RawConn // nil on a connection of an unknown kind
	secure *tls.Conn       // nil without TLS
}

func newImmediate(bare net.Conn, secure *tls.Conn) immediate {
	if conn, ok := bare.(syscall.Conn); ok {
		if raw, err := conn.SyscallConn(); err == nil {
			return immediate{raw, secure}
		}
	}
	return immediate{secure: secure}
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
	if Interrupted(err) {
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

// restOfRecord is how long a read that must not wait may be held up by a TLS
// record that has arrived only in part.
const restOfRecord = time.Millisecond

// readSecure returns what TLS has buffered or the socket beneath has received.
// It leaves a read deadline behind. Unlike a write deadline, that does a TLS
// connection no harm.
func (s immediate) readSecure(p []byte) (int, error) {
	interruptRead(s.secure)
	for {
		n, err := s.secure.Read(p)
		if n > 0 || !Interrupted(err) {
			return n, err
		}
		if _, err := s.try(peek, p[:1]); err != nil {
			return 0, err
		}
		_ = s.secure.SetReadDeadline(time.Now().Add(restOfRecord))
	}
}

func peek(fd int, p []byte) (int, error) {
	n, _, err := syscall.Recvfrom(fd, p, syscall.MSG_PEEK)
	return n, err
}
