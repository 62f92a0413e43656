package transport

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/raftlist/raftlist/internal/connlimit"
)

const (
	handshakeTimeout = 3 * time.Second
	// maxLingerBytes is more than any dialler sends before it reads.
	maxLingerBytes   = 64 << 10
	acceptRetryPause = 50 * time.Millisecond
)

// Config describes a peer port.
type Config struct {
	Listen string // host:port to bind
	Member string // who this node is
	Secret string // unless empty, what every peer must prove that it knows
	// Secrets, unless nil, takes the place of Secret. A peer must know any one of them.
	Secrets Secrets
	TLS     *TLS // nil means plain TCP
	Logger  hclog.Logger

	Network Network // nil means TCP
}

// Port accepts and dials peer connections. It is safe for concurrent use.
type Port struct {
	cfg      Config
	listener net.Listener
	inbound  chan net.Conn // Raft connections, on their way to Raft's Accept
	ctx      context.Context
	cancel   context.CancelFunc
	workers  sync.WaitGroup
	refusals refusalLog

	// Whoever can reach the port can get into these two sets, so each is bounded.
	pendingHandshakes, controlRequests connlimit.Set
	shares                             connlimit.Shares
	controlDials                       dialLimit

	mu      sync.Mutex // guards the fields below
	cluster string
	conns   map[*Conn]struct{}
}

// Conn is a connection whose handshake has passed.
type Conn struct {
	net.Conn
	Member string // who is at the other end
	port   *Port
	// socket is what lies under TLS, and what gets closed. Closing TLS itself
	// sends an alert, and so waits for a peer that has stopped reading.
	socket net.Conn
	// endTurn is nil unless the connection counts against a dialLimit.
	endTurn func()
}

// Close closes the connection. It never waits for the other end.
func (c *Conn) Close() error {
	c.port.mu.Lock()
	delete(c.port.conns, c)
	c.port.mu.Unlock()
	if c.endTurn != nil {
		defer c.endTurn()
	}
	return c.socket.Close()
}

// Listen binds the port. Connections wait until Serve is called.
func Listen(cfg Config) (*Port, error) {
	if cfg.Network == nil {
		cfg.Network = tcpNetwork{}
	}
	listener, err := cfg.Network.Listen(cfg.Listen)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	return &Port{
		cfg: cfg, listener: listener, inbound: make(chan net.Conn),
		ctx: ctx, cancel: cancel, conns: map[*Conn]struct{}{}, shares: connlimit.ProcessShares(),
		refusals: refusalLog{log: cfg.Logger, warned: map[error]time.Time{}},
	}, nil
}

// Addr returns the bound host:port.
func (p *Port) Addr() string { return p.listener.Addr().String() }

// SetCluster records the cluster that this node belongs to. Until then only
// Control connections pass.
func (p *Port) SetCluster(id string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.cluster = id
}

// Cluster returns what [Port.SetCluster] last recorded.
func (p *Port) Cluster() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.cluster
}

func (p *Port) greeting() greeting {
	g := greeting{From: p.cfg.Member, Cluster: p.Cluster()}
	if len(p.cfg.secrets()) > 0 {
		g.Nonce = rand.Text()
	}
	return g
}

// Serve starts accepting. Raft connections go to the stream layer. Any other
// is given to handle on a goroutine of its own, and closed when that returns.
func (p *Port) Serve(handle func(Service, *Conn)) {
	p.workers.Go(func() {
		for p.ctx.Err() == nil {
			raw, err := p.listener.Accept()
			if err != nil {
				select {
				case <-time.After(acceptRetryPause):
				case <-p.ctx.Done():
				}
				continue
			}
			p.pendingHandshakes.Add(raw, p.shares.PeerHandshakes)
			// Raft accepts serially, so a slow handshake must not be in its way.
			p.workers.Go(func() {
				service, conn, err := p.receive(raw)
				p.pendingHandshakes.Remove(raw)
				if err == nil {
					p.route(service, conn, handle)
				}
			})
		}
	})
}

func (p *Port) route(service Service, conn *Conn, handle func(Service, *Conn)) {
	if service == Control {
		p.controlRequests.Add(conn, p.shares.PeerControl)
		defer p.controlRequests.Remove(conn)
	}
	if service != Raft {
		handle(service, conn)
	} else if p.offer(conn) {
		return
	}
	_ = conn.Close()
}

// receive takes an accepted connection through its handshake.
func (p *Port) receive(raw net.Conn) (service Service, conn *Conn, err error) {
	conn, err = p.shake(p.ctx, raw, func() (net.Conn, string, error) {
		stream, hello, err := p.cfg.answer(raw, p.greeting())
		if err != nil {
			if !hello.WillRetry || !errors.Is(err, errWrongSecret) {
				p.refusals.inbound(raw.RemoteAddr(), err)
			}
			linger(raw)
		}
		service = hello.Service
		return stream, hello.From, err
	})
	return service, conn, err
}

// linger waits for a refused dialler to hang up. Closing with its bytes unread
// would reset the connection, and it might never read why it was refused.
func linger(raw net.Conn) {
	if tcp, ok := raw.(*net.TCPConn); ok && tcp.CloseWrite() == nil {
		_, _ = io.CopyN(io.Discard, raw, maxLingerBytes)
	}
}

// Dial connects to a service of another node. ctx bounds only the dial and
// the handshake.
func (p *Port) Dial(ctx context.Context, to Address, service Service) (*Conn, error) {
	if service != Control {
		return p.DialWithin(ctx, handshakeTimeout, to, service)
	}
	endTurn, err := p.controlDials.acquire(ctx, to.HostPort)
	if err != nil {
		return nil, fmt.Errorf("peer %s has yet to answer earlier requests: %w", to.HostPort, err)
	}
	conn, err := p.DialWithin(ctx, handshakeTimeout, to, service)
	if err != nil {
		endTurn()
		return nil, err
	}
	conn.endTurn = endTurn
	return conn, nil
}

// DialWithin is Dial for Raft and sessions, with a limit on how long the peer's
// host may take to accept. The handshake keeps its own limit, since on a slow
// link its round trips add up to more than a caller would wait for one.
func (p *Port) DialWithin(ctx context.Context, acceptLimit time.Duration, to Address, service Service) (*Conn, error) {
	for untried := p.cfg.secrets(); ; {
		var secret string
		if len(untried) > 0 {
			secret, untried = untried[0], untried[1:]
		}
		acceptCtx, cancel := context.WithTimeout(ctx, acceptLimit)
		raw, err := p.cfg.Network.Dial(acceptCtx, to.HostPort)
		cancel()
		if err != nil {
			return nil, err
		}
		conn, err := p.shake(ctx, raw, func() (net.Conn, string, error) {
			hello := p.greeting()
			hello.To, hello.Service, hello.WillRetry = to.Member, service, len(untried) > 0
			stream, verdict, err := p.cfg.greet(raw, hello, secret)
			return stream, verdict.From, err
		})
		if err == nil {
			return conn, nil
		}
		if len(untried) == 0 || !errors.Is(err, errWrongSecret) {
			p.refusals.outbound(to, err)
			return nil, fmt.Errorf("peer %s: %w", to.HostPort, err)
		}
	}
}

// shake runs one half of a handshake within its time limit. It registers the
// connection if that passes, and closes it if not.
func (p *Port) shake(ctx context.Context, raw net.Conn, half func() (stream net.Conn, peer string, err error)) (*Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, handshakeTimeout)
	defer cancel()
	keep := context.AfterFunc(ctx, func() { _ = raw.Close() })
	stream, peer, err := half()
	if !keep() {
		return nil, fmt.Errorf("no handshake: %w", ctx.Err())
	}

	p.mu.Lock()
	defer p.mu.Unlock()
	if err == nil && p.ctx.Err() != nil {
		err = net.ErrClosed
	}
	if err != nil {
		_ = raw.Close()
		return nil, err
	}
	conn := &Conn{Conn: stream, Member: peer, port: p, socket: raw}
	p.conns[conn] = struct{}{}
	return conn, nil
}

// Disconnect closes every connection to and from a member. A peer that fell
// silent would otherwise hold calls in flight until their timeouts, which for
// a large snapshot is hours.
func (p *Port) Disconnect(member string) {
	p.closeConns(func(c *Conn) bool { return c.Member == member })
}

func (p *Port) closeConns(match func(*Conn) bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for conn := range p.conns {
		if match(conn) {
			delete(p.conns, conn)
			_ = conn.socket.Close()
		}
	}
}

// Close stops listening, closes every connection, which Raft's own transport
// does not, and waits for the handlers.
func (p *Port) Close() {
	p.cancel()
	_ = p.listener.Close()
	p.closeConns(func(*Conn) bool { return true })
	p.workers.Wait()
}
