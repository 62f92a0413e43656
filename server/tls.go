package server

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"syscall"
	"time"
)

// restOfRecord is how long a read that must not wait may be held up by a TLS
// record that has arrived only in part.
const restOfRecord = time.Millisecond

// beneath returns the socket that carries sock. Closing that never waits,
// whereas closing a TLS connection first writes to it.
func beneath(sock net.Conn) net.Conn {
	if secure, ok := sock.(*tls.Conn); ok {
		return secure.NetConn()
	}
	return sock
}

// handshake sets up TLS, if the connection has it. Left to the first read, it
// would have no time limit.
func (c *conn) handshake() error {
	secure, ok := c.sock.(*tls.Conn)
	if !ok {
		return nil
	}
	if c.srv.isStopping() {
		return net.ErrClosed // A later shutdown interrupts the handshake's reads.
	}
	ctx, cancel := context.WithTimeout(context.Background(), c.srv.limits.handshake)
	defer cancel()
	err := secure.HandshakeContext(ctx)
	if err != nil && !errors.Is(err, io.EOF) && !c.srv.isStopping() {
		c.srv.tlsWarning.warn(c.srv.cfg.Logger, "a client's TLS handshake failed", c.sock.RemoteAddr(), err)
	}
	return err
}

// readSecure returns what TLS has buffered or the socket beneath has received.
// It leaves a read deadline behind. Unlike a write deadline, that does a TLS
// connection no harm.
func (s immediate) readSecure(p []byte) (int, error) {
	interruptRead(s.secure)
	for {
		n, err := s.secure.Read(p)
		if n > 0 || !interrupted(err) {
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
