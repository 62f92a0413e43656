package server

import (
	"errors"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/internal/resp"
)

const (
	// shutdownGrace outlasts the default request timeout, so that a run in
	// flight gets its answer. With shutdownReap it stays under three seconds.
	shutdownGrace = 2800 * time.Millisecond
	shutdownReap  = 100 * time.Millisecond

	minAcceptPause = 5 * time.Millisecond
	maxAcceptPause = time.Second
)

// Config configures a [Server].
type Config struct {
	// Listener accepts the clients. The server closes it.
	Listener net.Listener
	// Version is what INFO reports as raftlist_version.
	Version string
	// Password, unless empty, is what a client must give before anything else.
	Password string
	// MasterName is the cluster's name in the Sentinel protocol; empty means "raftlist".
	MasterName string

	// Limits left at zero take defaults. All but the first are in bytes, and per connection.
	MaxClients        int
	MaxTransaction    int64
	MaxBlockedInput   int64
	MaxPendingReplies int64

	// Logger may be nil, to log nothing.
	Logger hclog.Logger
}

// limits bounds what one connection can make the server hold.
type limits struct {
	blockedInput   int           // bytes received behind a blocked command
	pendingReplies int64         // unsent bytes above which nothing more executes
	stall          time.Duration // how long to wait for a client that reads nothing
}

// counters feeds INFO.
type counters struct {
	accepted  atomic.Int64
	connected atomic.Int64
	blocked   atomic.Int64
	commands  atomic.Int64
}

// A Server serves the Redis protocol on one listener.
type Server struct {
	node      *cluster.Node
	newClient func() executor
	cfg       Config
	limits    limits
	started   time.Time
	count     counters

	stopping chan struct{} // closed, under mu, when Shutdown begins
	stopped  chan struct{} // closed once the accept loop and every connection have ended
	shutdown sync.Once

	mu sync.Mutex // guards sockets
	// sockets maps each open socket to whether Shutdown should interrupt its
	// reads. One that is already closing is left to finish.
	sockets map[net.Conn]bool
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
	return &Server{
		node:      node,
		newClient: func() executor { return node.NewClient() },
		cfg:       cfg,
		limits:    limits{blockedInput: resp.MaxRequest, pendingReplies: 256 << 20, stall: 30 * time.Second},
		started:   time.Now(),
		stopping:  make(chan struct{}),
		stopped:   make(chan struct{}),
		sockets:   make(map[net.Conn]bool),
	}
}

// Shutdown stops accepting, answers the commands in flight, refuses blocked and
// waiting ones with -LOADING, and closes every connection. It returns within
// three seconds. Close the node afterwards: that ends any call into it that
// outlasted this time.
func (s *Server) Shutdown() {
	s.shutdown.Do(func() {
		s.interrupt()
		_ = s.cfg.Listener.Close()
		if s.awaitStop(shutdownGrace) {
			return
		}
		s.mu.Lock()
		s.cfg.Logger.Warn("cutting off clients that did not finish in time", "clients", len(s.sockets))
		for sock := range s.sockets {
			_ = sock.Close()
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
	for sock, serving := range s.sockets {
		if serving {
			interruptRead(sock)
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

// accept owns the goroutines of all connections.
func (s *Server) accept() {
	var conns sync.WaitGroup
	defer close(s.stopped)
	defer conns.Wait()
	pause := minAcceptPause
	for {
		sock, err := s.cfg.Listener.Accept()
		if err == nil {
			pause = minAcceptPause
			conns.Go(func() { s.handle(sock) })
			continue
		}
		if errors.Is(err, net.ErrClosed) || s.isStopping() {
			return
		}
		// Running out of descriptors, the usual cause, passes when clients leave.
		s.cfg.Logger.Error("cannot accept a client", "address", s.cfg.Listener.Addr(), "error", err, "retry_in", pause)
		select {
		case <-time.After(pause):
			pause = min(2*pause, maxAcceptPause)
		case <-s.stopping:
			return
		}
	}
}

func (s *Server) handle(sock net.Conn) {
	s.count.accepted.Add(1)
	s.count.connected.Add(1)
	defer s.count.connected.Add(-1)

	c := newConn(s, sock)
	s.track(sock, true)
	cause := c.serve()
	s.track(sock, false)
	c.close(cause)

	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.sockets, sock)
}

func (s *Server) track(sock net.Conn, serving bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sockets[sock] = serving
}
