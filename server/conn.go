package server

import (
	"context"
	"errors"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/budget"
	"github.com/raftlist/raftlist/internal/resp"
	"github.com/raftlist/raftlist/internal/sentinel"
	"github.com/raftlist/raftlist/internal/stats"
	"github.com/raftlist/raftlist/internal/wire"
)

const (
	// heavyTraffic is the size of a read or write that leaves buffers larger
	// than an idle connection should hold.
	heavyTraffic = 4 << 10

	// releaseAfter is how long buffers outlive the heavy traffic that grew them.
	releaseAfter = time.Second
)

var (
	errQuit = errors.New("the client quit")
	errHTTP = errors.New("the client sent an HTTP request")
)

// An executor runs one connection's data commands. See [cluster.Client].
type executor interface {
	Do(run *fsm.Run) (replies [][]byte, blocked bool, err error)
	Woken() <-chan cluster.Wake
	Cancel()
	GiveBack(reply []byte)
}

// A conn is one client's connection. It belongs to one goroutine, and the
// others use only the first group of fields.
type conn struct {
	id       int64
	opened   time.Time
	waiting  atomic.Pointer[unblocker] // set while a command is blocked
	closing  atomic.Bool               // serve has returned
	killed   chan struct{}             // closed by kill
	killOnce sync.Once
	ended    chan struct{} // closed once nothing is left to give back

	profileMu   sync.Mutex // guards lastProfile
	lastProfile profile

	srv    *Server
	port   *port
	sock   *wire.Socket
	client executor

	in        resp.Framer
	pipe      pipeline
	burst     burst
	out       *wire.Outbox
	unsent    []unsentReply
	memory    connMemory
	releaseAt time.Time // when to shrink the buffers; zero if they are small

	// These describe the connection as of the last request parsed, which may
	// be ahead of the last one executed.
	db           int
	resp3        bool
	quitting     bool
	anonymous    bool // a password is required and has not been given
	inExec       bool // the local commands of a transaction are running
	lastCommand  string
	lastCounters *stats.Command // those of lastCommand
	tx           transaction
	subs         *cluster.Subscriber   // nil until the first subscription
	master       *sentinel.MasterWatch // set while subs hears Sentinel
	backup       backup
	labels
}

func newConn(s *Server, sock *wire.Socket) *conn {
	c := &conn{
		id:     s.stats.Accepted.Add(1),
		opened: time.Now(),
		killed: make(chan struct{}),
		ended:  make(chan struct{}),
		srv:    s,
		port:   s.port,
		sock:   sock,
		client: s.newClient(),
	}
	evict := func() { c.evict(errEvicted) }
	c.out = wire.NewOutbox(sock, s.budget, evict)
	c.memory = connMemory{reservation: s.budget.Reserve(budget.Requests, evict), copies: s.node.RequestCopies(), buffer: budget.Small}
	c.memory.waits, c.memory.endWaits = context.WithCancel(context.Background())
	c.updateProfile()
	return c
}

// handshake sets up TLS, if the connection has it.
func (c *conn) handshake() error {
	if c.srv.isStopping() {
		c.sock.InterruptRead() // A shutdown that began just now may have missed this connection.
	}
	err := c.sock.Handshake(c.srv.limits.handshake)
	if err != nil && !errors.Is(err, io.EOF) && !c.srv.isStopping() {
		c.srv.tlsWarning.Log(c.srv.cfg.Logger, "a client's TLS handshake failed", c.sock, err)
	}
	return err
}

// serve answers requests until the connection must end, and returns the reason.
func (c *conn) serve() error {
	for {
		args, err := c.in.Next()
		switch {
		case args != nil:
			err = c.dispatch(args)
		case errors.Is(err, resp.ErrSkipped):
			c.reject(resp.AppendError(nil, outOfMemory("the command was not executed", c.memory.refusal)))
			err = nil
		case err != nil:
			return c.rejectMalformed(err)
		case !c.pipe.empty():
			err = c.execute()
		default:
			err = c.read()
		}
		if err != nil {
			return err
		}
	}
}

// read waits for more input. It may return without any.
func (c *conn) read() error {
	if c.in.Drained() {
		c.burst.answered(c.in.Filled())
	}
	subscribed := c.subs.Count() > 0
	if subscribed {
		if err := c.sendMessages(); err != nil {
			return err
		}
		c.noteTraffic(cap(c.out.Buf))
	}
	if !c.makeRoomToRead() {
		return nil
	}
	// In this order, a shutdown is either seen here or overrides the deadline.
	_ = c.sock.SetReadDeadline(c.releaseAt)
	if c.srv.isStopping() {
		return errShuttingDown
	}
	var input io.Reader = c.sock
	if subscribed {
		ready, stop := c.interruptOnMessages()
		defer stop()
		if ready { // A flood of messages must not keep its requests from being read.
			input = c.sock.Arrived()
		}
	}
	err := c.fill(input)
	if wire.Interrupted(err) {
		if subscribed && (c.releaseAt.IsZero() || time.Now().Before(c.releaseAt)) {
			return nil
		}
		c.pipe, c.releaseAt = pipeline{}, time.Time{}
		c.releaseBuffers()
		return nil
	}
	c.noteTraffic(c.in.Buffered())
	return err
}

func (c *conn) flush() error {
	c.noteTraffic(len(c.out.Buf))
	err := c.out.Flush()
	if c.memory.replies > 0 {
		c.memory.replies = 0 // The outbox has reserved what it still holds.
		c.settleMemory()
	}
	return err
}

func (c *conn) noteTraffic(size int) {
	if size >= heavyTraffic {
		c.releaseAt = time.Now().Add(releaseAfter)
	}
}

// releaseBuffers must not be called with replies still to flush.
func (c *conn) releaseBuffers() {
	c.releaseRequestBuffer()
	c.forgetSentReplies()
	c.out.Release()
	c.settleMemory()
}
