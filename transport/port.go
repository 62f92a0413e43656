package transport

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
)

const (
	handshakeTimeout = 3 * time.Second
	// maxHandshakes bounds the connections that have not yet said who they are.
	maxHandshakes = 256
	// refusalLogInterval keeps a node that redials from flooding the log.
	refusalLogInterval = 30 * time.Second
	acceptRetryPause   = 50 * time.Millisecond
)

var keepAlive = net.KeepAliveConfig{Enable: true, Idle: 5 * time.Second, Interval: time.Second, Count: 5}

// Config describes a peer port.
type Config struct {
	Listen string // host:port to bind
	Member string // who this node is
	Logger hclog.Logger
}

// Port accepts and dials peer connections. It is safe for concurrent use.
type Port struct {
	cfg      Config
	listener net.Listener
	inbound  chan net.Conn // Raft connections, on their way to Raft's Accept
	ctx      context.Context
	cancel   context.CancelFunc
	workers  sync.WaitGroup

	mu            sync.Mutex // guards the fields below
	cluster       string
	conns         map[*Conn]struct{}
	refusalLogged time.Time
}

// Conn is a connection whose handshake has passed.
type Conn struct {
	net.Conn
	Member string // who is at the other end
	port   *Port
}

// Close closes the connection.
func (c *Conn) Close() error {
	c.port.mu.Lock()
	delete(c.port.conns, c)
	c.port.mu.Unlock()
	return c.Conn.Close()
}

// Listen binds the port. Connections wait until Serve is called.
func Listen(cfg Config) (*Port, error) {
	ctx, cancel := context.WithCancel(context.Background())
	listener, err := (&net.ListenConfig{KeepAliveConfig: keepAlive}).Listen(ctx, "tcp", cfg.Listen)
	if err != nil {
		cancel()
		return nil, err
	}
	return &Port{
		cfg: cfg, listener: listener, inbound: make(chan net.Conn),
		ctx: ctx, cancel: cancel, conns: map[*Conn]struct{}{},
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

func (p *Port) greeting() greeting {
	p.mu.Lock()
	defer p.mu.Unlock()
	return greeting{Cluster: p.cluster, From: p.cfg.Member}
}

// Serve starts accepting. Raft connections go to the stream layer. Any other
// is given to handle on a goroutine of its own, and closed when that returns.
func (p *Port) Serve(handle func(Service, *Conn)) {
	slots := make(chan struct{}, maxHandshakes)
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
			slots <- struct{}{}
			// Raft accepts serially, so a slow handshake must not be in its way.
			p.workers.Go(func() {
				service, conn, err := p.answer(raw)
				<-slots
				if err != nil {
					p.logRefusal(raw.RemoteAddr(), err)
					return
				}
				p.route(service, conn, handle)
			})
		}
	})
}

func (p *Port) route(service Service, conn *Conn, handle func(Service, *Conn)) {
	if service != Raft {
		handle(service, conn)
	} else if p.offer(conn) {
		return
	}
	_ = conn.Close()
}

// answer runs the listener's half of the handshake.
func (p *Port) answer(raw net.Conn) (Service, *Conn, error) {
	var hello greeting
	conn, err := p.shake(p.ctx, raw, func() (peer string, err error) {
		verdict := p.greeting()
		hello, err = readGreeting(raw)
		// The verdict is sent even after a bad hello: it tells the dialler our version.
		if werr := writeGreeting(raw, verdict); err == nil {
			err = werr
		}
		if err != nil {
			return "", err
		}
		return hello.From, admit(hello, verdict)
	})
	return hello.Service, conn, err
}

// Dial connects to a service of another node. ctx bounds only the dial and
// the handshake.
func (p *Port) Dial(ctx context.Context, to Address, service Service) (*Conn, error) {
	dialer := net.Dialer{Timeout: handshakeTimeout, KeepAliveConfig: keepAlive}
	raw, err := dialer.DialContext(ctx, "tcp", to.HostPort)
	if err != nil {
		return nil, err
	}
	conn, err := p.shake(ctx, raw, func() (string, error) {
		hello := p.greeting()
		hello.To, hello.Service = to.Member, service
		if err := writeGreeting(raw, hello); err != nil {
			return "", err
		}
		verdict, err := readGreeting(raw)
		if err != nil {
			return "", err
		}
		return verdict.From, admit(hello, verdict)
	})
	if err != nil {
		return nil, fmt.Errorf("peer %s: %w", to.HostPort, err)
	}
	return conn, nil
}

// shake runs one half of a handshake within its time limit. It registers the
// connection if that passes, and closes it if not.
func (p *Port) shake(ctx context.Context, raw net.Conn, half func() (peer string, err error)) (*Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, handshakeTimeout)
	defer cancel()
	keep := context.AfterFunc(ctx, func() { _ = raw.Close() })
	peer, err := half()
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
	conn := &Conn{Conn: raw, Member: peer, port: p}
	p.conns[conn] = struct{}{}
	return conn, nil
}

func (p *Port) logRefusal(from net.Addr, err error) {
	var network *net.OpError
	if errors.Is(err, io.EOF) || errors.As(err, &network) || p.ctx.Err() != nil {
		return // A port check, or a dialler that gave up.
	}
	level := hclog.Debug
	p.mu.Lock()
	// A cluster mismatch is an operator's mistake; the rest also happen while a wiped node rejoins.
	if (errors.Is(err, ErrOtherCluster) || errors.Is(err, errNotPeerPort)) && time.Since(p.refusalLogged) > refusalLogInterval {
		level, p.refusalLogged = hclog.Warn, time.Now()
	}
	p.mu.Unlock()
	p.cfg.Logger.Log(level, "refused a peer connection", "from", from.String(), "error", err)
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
			_ = conn.Conn.Close()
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
