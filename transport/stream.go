package transport

import (
	"net"
	"time"

	"github.com/hashicorp/raft"
)

// StreamLayer returns the port as Raft sees it. self is the address that this
// node advertises, and no dial waits longer than dialTimeout to be accepted.
func (p *Port) StreamLayer(self Address, dialTimeout time.Duration) raft.StreamLayer {
	return &streamLayer{port: p, self: self, dialTimeout: dialTimeout}
}

type streamLayer struct {
	port        *Port
	self        Address
	dialTimeout time.Duration
}

func (s *streamLayer) Addr() net.Addr { return s.self }

func (s *streamLayer) Accept() (net.Conn, error) {
	select {
	case conn := <-s.port.inbound:
		return conn, nil
	case <-s.port.ctx.Done():
		return nil, net.ErrClosed
	}
}

// Close ends Accept. The port's owner closes the rest.
func (s *streamLayer) Close() error {
	s.port.cancel()
	return nil
}

func (s *streamLayer) Dial(address raft.ServerAddress, _ time.Duration) (net.Conn, error) {
	to := ParseAddress(string(address))
	if to.Member == s.self.Member {
		// A node may be unable to reach its own advertised address, behind NAT for one.
		near, far := net.Pipe()
		if !s.port.offer(far) {
			return nil, net.ErrClosed
		}
		return near, nil
	}
	conn, err := s.port.DialWithin(s.port.ctx, s.dialTimeout, to, Raft)
	if err != nil {
		return nil, err
	}
	return conn, nil
}

// offer hands a connection to Raft, and reports false if the port closed first.
func (p *Port) offer(conn net.Conn) bool {
	select {
	case p.inbound <- conn:
		return true
	case <-p.ctx.Done():
		return false
	}
}
