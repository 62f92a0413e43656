// Package wire is the network's side of the client port: it accepts sockets
// within a limit, sets up TLS, and sends replies without making a connection
// wait for its client. It knows nothing of commands.
package wire

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"os"
	"time"
)

// KeepAliveIdle is how long a socket is silent before its client's host is probed.
const KeepAliveIdle = 30 * time.Second

// keepAlive finds a vanished host within a minute. Until then its waiter can
// be served an element that nobody will receive.
var keepAlive = net.KeepAliveConfig{Enable: true, Idle: KeepAliveIdle, Interval: 10 * time.Second, Count: 3}

// A Socket is one client's connection, with or without TLS. It is safe for
// concurrent use, as a net.Conn is.
type Socket struct {
	net.Conn
	bare net.Conn // what carries TLS, or else Conn itself
	now  immediate
}

// NewSocket takes over conn.
func NewSocket(conn net.Conn) *Socket {
	s := &Socket{Conn: conn, bare: conn}
	secure, isSecure := conn.(*tls.Conn)
	if isSecure {
		s.bare = secure.NetConn()
	}
	s.now = newImmediate(s.bare, secure)
	if tcp, ok := s.bare.(*net.TCPConn); ok {
		_ = tcp.SetKeepAliveConfig(keepAlive) // It fails if the client has gone already, which the first read shows.
	}
	return s
}

// Close never waits, whereas closing a TLS connection would first write to it.
func (s *Socket) Close() error { return s.bare.Close() }

// Handshake sets up TLS, if the socket has it. Left to the first read, that
// would have no time limit.
func (s *Socket) Handshake(limit time.Duration) error {
	if s.now.secure == nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	return s.now.secure.HandshakeContext(ctx)
}

// Arrived returns a reader of what has arrived already. Where it would have to
// wait, its error is one for which [Interrupted] is true.
func (s *Socket) Arrived() io.Reader { return s.now }

// Descriptor returns the socket's file descriptor, or -1.
func (s *Socket) Descriptor() int {
	fd, err := s.now.try(func(fd int, _ []byte) (int, error) { return fd, nil }, nil)
	if err != nil {
		return -1
	}
	return fd
}

// InterruptRead makes the current read, or else the next, return.
func (s *Socket) InterruptRead() { interruptRead(s.Conn) }

func interruptRead(conn net.Conn) { _ = conn.SetReadDeadline(time.Unix(1, 0)) }

// Interrupted tells a deadline of ours from a failure of the connection. The
// Timeout method would not do: a failed keepalive is a timeout too.
func Interrupted(err error) bool { return errors.Is(err, os.ErrDeadlineExceeded) }

// closeWrite tells the client that no more replies will come.
func closeWrite(conn net.Conn) {
	if half, ok := conn.(interface{ CloseWrite() error }); ok {
		_ = half.CloseWrite()
	}
}
