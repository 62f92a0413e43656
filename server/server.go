package server

import (
	"cmp"
	"net"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/internal/budget"
	"github.com/raftlist/raftlist/internal/catalog"
	"github.com/raftlist/raftlist/internal/info"
	"github.com/raftlist/raftlist/internal/queuewatch"
	"github.com/raftlist/raftlist/internal/sentinel"
	"github.com/raftlist/raftlist/internal/slowlog"
	"github.com/raftlist/raftlist/internal/stats"
	"github.com/raftlist/raftlist/internal/wire"
)

const (
	// shutdownGrace outlasts the default request timeout, so that a run in
	// flight gets its answer. With shutdownReap it stays under three seconds.
	shutdownGrace = 2800 * time.Millisecond
	shutdownReap  = 100 * time.Millisecond

	defaultMasterName = "raftlist"
)

// Config configures a [Server].
type Config struct {
	// Listener accepts the clients. The server closes it.
	Listener net.Listener
	// SentinelListener, unless nil, accepts clients to which the node is a Sentinel
	// and nothing else. They need the password too. The server closes it.
	SentinelListener net.Listener
	// Version is what INFO reports as raftlist_version.
	Version string
	// Password, unless empty, is what a client must give before anything else.
	Password string
	// Passwords, unless nil, takes its place. It is asked at each login, so it may change.
	Passwords interface{ Accepted() []string }
	// MasterName is the cluster's name in the Sentinel protocol; empty means "raftlist".
	MasterName string

	// Limits left at zero take defaults. All but the first are in bytes, and per connection.
	MaxClients        int
	MaxTransaction    int64
	MaxBlockedInput   int64
	MaxPendingReplies int64

	// SLOWLOG keeps the last SlowlogMaxLen commands that took SlowlogThreshold or
	// longer. Zero takes the default, and less than that stands for zero.
	SlowlogThreshold time.Duration
	SlowlogMaxLen    int

	// Logger may be nil, to log nothing.
	Logger hclog.Logger
}

// A Server serves the Redis protocol.
type Server struct {
	node      *cluster.Node
	newClient func() executor
	cfg       Config
	limits    limits
	password  password
	acceptor  *wire.Acceptor
	stats     *stats.Server
	slowlog   *slowlog.Log
	port      *port // the client port
	queues    *queuewatch.Watcher

	budget    *budget.Budget
	bulkyTurn sync.Mutex // held while a bulky reply is made

	httpWarning, tlsWarning, evictionWarning, subscriberWarning wire.RareWarning

	stopping chan struct{} // closed, under mu, when Shutdown begins
	stopped  chan struct{} // closed once the accept loop and every connection have ended
	shutdown sync.Once

	mu    sync.Mutex      // guards conns, and each change of a conn's closing
	conns map[int64]*conn // by ID
}

// Serve starts accepting clients in the background.
func Serve(node *cluster.Node, cfg Config) *Server {
	s := newServer(node, cfg)
	go s.accept()
	return s
}

func newServer(node *cluster.Node, cfg Config) *Server {
	if cfg.Logger == nil {
		cfg.Logger = hclog.NewNullLogger()
	}
	acceptor, listed := wire.NewAcceptor(cmp.Or(cfg.MaxClients, defaultMaxClients), node.Budget(), cfg.Logger), catalog.New(listings(commands))
	count := stats.New(cfg.Version, acceptor, listed.Names())
	slow := newSlowlog(cfg)
	cfg.MasterName = cmp.Or(cfg.MasterName, defaultMasterName)
	clientPort := &port{
		commands: commands, catalog: listed,
		info: info.NewReporter(node, count, slow, cfg.Listener.Addr()), sentinel: sentinel.New(node, cfg.MasterName),
	}
	return &Server{
		node:      node,
		newClient: func() executor { return node.NewClient() },
		cfg:       cfg,
		limits:    newLimits(cfg),
		password:  newPassword(cfg),
		budget:    node.Budget(),
		acceptor:  acceptor,
		stats:     count,
		slowlog:   slow,
		port:      clientPort,
		queues:    queuewatch.New(node.Inspect, time.Now),
		stopping:  make(chan struct{}),
		stopped:   make(chan struct{}),
		conns:     make(map[int64]*conn),
	}
}

// Shutdown stops accepting, answers the commands in flight, refuses blocked and
// waiting ones with -LOADING, and closes every connection. It returns within
// three seconds. Close the node afterwards: that ends any call into it that
// outlasted this time.
func (s *Server) Shutdown() {
	s.shutdown.Do(func() {
		s.interrupt()
		s.queues.Close()
		_ = s.cfg.Listener.Close()
		if s.cfg.SentinelListener != nil {
			_ = s.cfg.SentinelListener.Close()
		}
		if s.awaitStop(shutdownGrace) {
			return
		}
		s.mu.Lock()
		s.cfg.Logger.Warn("cutting off clients that did not finish in time", "clients", len(s.conns))
		for _, c := range s.conns {
			_ = c.sock.Close()
		}
		s.mu.Unlock()
		s.awaitStop(shutdownReap)
	})
}

// interrupt announces the shutdown and wakes the connections that wait for input.
func (s *Server) interrupt() {
	s.mu.Lock()
	defer s.mu.Unlock()
	close(s.stopping)
	for _, c := range s.conns {
		c.memory.endWaits()
		if !c.closing.Load() { // One that is closing is left to finish.
			c.sock.InterruptRead()
		}
	}
}

func (s *Server) awaitStop(limit time.Duration) bool {
	select {
	case <-s.stopped:
		return true
	case <-time.After(limit):
		return false
	}
}

func (s *Server) isStopping() bool {
	select {
	case <-s.stopping:
		return true
	default:
		return false
	}
}

func (s *Server) ready() bool { return !s.isStopping() && s.node.Ready() }

// accept owns the goroutines of all connections.
func (s *Server) accept() {
	defer close(s.stopped)
	var listeners sync.WaitGroup
	serve := func(listener net.Listener, p *port) {
		listeners.Go(func() { s.acceptor.Serve(listener, s.stopping, func(sock *wire.Socket) { s.handle(p, sock) }) })
	}
	serve(s.cfg.Listener, s.port)
	if listener := s.cfg.SentinelListener; listener != nil {
		serve(listener, s.port.asSentinel(listener.Addr(), s.cfg.MasterName))
	}
	listeners.Wait()
}

func (s *Server) handle(p *port, sock *wire.Socket) {
	c := newConn(s, sock)
	c.port = p
	defer close(c.ended)
	defer c.memory.reservation.Set(0)
	s.locked(func() { s.conns[c.id] = c })
	defer s.locked(func() { delete(s.conns, c.id) })

	if c.handshake() != nil {
		c.out.Close()
		return
	}
	c.setAnonymous(s.password.required)
	cause := c.serve()
	c.subs.Close()
	c.backup.release()
	s.locked(func() { c.closing.Store(true) })
	c.close(cause)
}

func (s *Server) locked(change func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change()
}
