package server

import (
	"bytes"
	"errors"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/resp"
)

const (
	// heavyTraffic is the size of a read or write that leaves buffers larger
	// than an idle connection should hold.
	heavyTraffic = 4 << 10

	// releaseAfter is how long buffers outlive the heavy traffic that grew them.
	releaseAfter = time.Second
)

var errQuit = errors.New("the client quit")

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
	waiting  atomic.Pointer[wait] // set while a command is blocked
	closing  atomic.Bool          // serve has returned
	killed   chan struct{}        // closed by kill
	killOnce sync.Once
	ended    chan struct{} // closed once nothing is left to give back

	profileMu sync.Mutex // guards published
	published profile

	srv    *Server
	sock   net.Conn
	client executor

	in        resp.Framer
	pipe      pipeline
	out       outbox
	parcels   []parcel
	releaseAt time.Time // when to shrink the buffers; zero if they are small

	// These describe the connection as of the last request parsed, which may
	// be ahead of the last one executed.
	db           int
	resp3        bool
	quitting     bool
	anonymous    bool // a password is required and has not been given
	inExec       bool // the local commands of a transaction are running
	lastCommand  string
	lastCounters *commandCounters // those of lastCommand
	tx           transaction
	subs         subscriptions
	backup       backup
	labels
}

func newConn(s *Server, sock net.Conn) *conn {
	if tcp, ok := beneath(sock).(*net.TCPConn); ok {
		if err := tcp.SetKeepAliveConfig(keepAlive); err != nil {
			s.cfg.Logger.Debug("cannot enable TCP keepalive", "client", sock.RemoteAddr().String(), "error", err)
		}
	}
	c := &conn{
		id:     s.count.accepted.Add(1),
		opened: time.Now(),
		killed: make(chan struct{}),
		ended:  make(chan struct{}),
		srv:    s,
		sock:   sock,
		client: s.newClient(),
		out:    outbox{sock: sock, now: newImmediate(sock), progress: make(chan struct{}, 1)},
	}
	c.publish()
	return c
}

// serve answers requests until the connection must end, and returns the reason.
func (c *conn) serve() error {
	for {
		args, err := c.in.Next()
		switch {
		case err != nil:
			return c.rejectMalformed(err)
		case args != nil:
			err = c.dispatch(args)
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
	subscribed := c.subs.count() > 0
	if subscribed {
		if err := c.announceSwitch(); err != nil {
			return err
		}
	}
	// In this order, a shutdown is either seen here or overrides the deadline.
	_ = c.sock.SetReadDeadline(c.releaseAt)
	if c.srv.isStopping() {
		return errShuttingDown
	}
	if subscribed {
		stop := c.interruptOnSwitch()
		defer stop()
	}
	err := c.in.Fill(c.sock)
	if interrupted(err) {
		c.releaseBuffers()
		c.pipe, c.releaseAt = pipeline{}, time.Time{}
		return nil
	}
	c.noteTraffic(c.in.Buffered())
	return err
}

func (c *conn) flush() error {
	c.noteTraffic(len(c.out.buf))
	return c.out.flush()
}

func (c *conn) noteTraffic(size int) {
	if size >= heavyTraffic {
		c.releaseAt = time.Now().Add(releaseAfter)
	}
}

// releaseBuffers must not be called with replies still to flush.
func (c *conn) releaseBuffers() {
	c.in.Release()
	c.forgetSentParcels()
	c.out.buf = nil
}

// dispatch adds one request to the pipeline, and executes that once it is full.
func (c *conn) dispatch(args [][]byte) error {
	if isHTTP(args) {
		return errHTTP // The lines before it are dropped with the pipeline.
	}
	switch data := fsm.Lookup(args[0]); {
	case data == nil:
		if err := c.dispatchLocal(args); err != nil {
			return err
		}
	case !data.Accepts(len(args)):
		c.rejectCommand(data.Name, appendArityError(nil, data.Name))
	case c.anonymous:
		c.rejectCommand(data.Name, resp.AppendError(nil, noAuth))
	case c.onlyListens():
		c.rejectCommand(data.Name, appendOnlyListens(nil, data.Name))
	case c.tx.open:
		c.accept(data.Name)
		c.queueData(data, args)
	default:
		c.accept(data.Name)
		c.pipe.addData(c.lastCounters, c.db, c.resp3, data, args)
	}
	if !c.quitting && c.pipe.size() < c.gatherLimit() {
		return nil
	}
	if err := c.execute(); err != nil || !c.quitting {
		return err
	}
	return errQuit
}

func (c *conn) dispatchLocal(args [][]byte) error {
	cmd, problem := resolve(args)
	switch {
	case problem != nil:
	case c.anonymous && !cmd.anonymous:
		problem = resp.AppendError(nil, noAuth)
	case c.onlyListens() && !cmd.listening:
		problem = appendOnlyListens(nil, cmd.name)
	case c.tx.open && cmd.noMulti:
		problem = resp.AppendError(nil, "ERR Command not allowed inside a transaction")
	default:
		return c.runLocal(cmd, args)
	}
	if cmd != nil {
		c.srv.count.byCommand[cmd.name].rejected.Add(1)
	}
	if isWord(args[0], "exec") {
		c.rejectExec(problem)
	} else {
		c.reject(problem)
	}
	return nil
}

func (c *conn) runLocal(cmd *command, args [][]byte) error {
	c.accept(cmd.name)
	if c.tx.open && !cmd.unqueued {
		c.queueLocal(cmd, args)
		return nil
	}
	if cmd.driver != nil {
		return cmd.driver(c, args)
	}
	if cmd.barrier && !c.pipe.empty() {
		// A command that blocks goes on reading, into the buffer that holds args.
		args = cloneArgs(args)
		if err := c.execute(); err != nil {
			c.appendRefusal(err)
			return err
		}
	}
	start := len(c.pipe.local)
	c.pipe.addLocal(cmd.handler(c, c.pipe.local, args))
	if isError(c.pipe.local[start:]) {
		c.lastCounters.failed.Add(1)
	}
	return nil
}

func cloneArgs(args [][]byte) [][]byte {
	clone := make([][]byte, len(args))
	for i, arg := range args {
		clone[i] = bytes.Clone(arg)
	}
	return clone
}

// rejectMalformed answers the valid requests, and then the one that was not.
func (c *conn) rejectMalformed(problem error) error {
	if err := c.execute(); err != nil {
		return err
	}
	c.appendError("ERR " + problem.Error())
	return problem
}
