package wire

import (
	"errors"
	"io"
	"math"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/raftlist/raftlist/internal/budget"
	"github.com/raftlist/raftlist/internal/connlimit"
	"github.com/raftlist/raftlist/internal/resp"
)

const (
	minAcceptPause = 5 * time.Millisecond
	maxAcceptPause = time.Second

	// turnAwayWithin is how long a surplus client has to read why it is not served.
	turnAwayWithin = 2 * time.Second

	// loginGrace is how long a client that has yet to finish its TLS handshake or
	// give the password keeps its place when another wants it.
	loginGrace = time.Second

	// These are the memory of a connection whose requests and replies are small:
	// its goroutines and buffers, and with TLS also those for its records.
	socketBytes    = 24 << 10
	tlsSocketBytes = 64 << 10

	tooManyClients = "-ERR max number of clients reached\r\n"
)

var errFull = errors.New("the limit on clients is reached")

// An Acceptor accepts clients up to a limit, which all its listeners share. Set
// its exported fields before the first call of Serve.
type Acceptor struct {
	MaxClients int
	// MaxSurplus is how many clients at once are given time to read why they are not served.
	MaxSurplus int
	Logger     hclog.Logger

	budget *budget.Budget

	connected, rejected atomic.Int64
	surplus             atomic.Int64  // clients turned away whose sockets are still open
	anonymous           connlimit.Set // sockets whose clients have yet to log in
	fullWarning         RareWarning
}

// NewAcceptor returns an acceptor of maxClients, or of as many as the limit on
// open files and the node's memory allow.
func NewAcceptor(maxClients int, b *budget.Budget, log hclog.Logger) *Acceptor {
	if fitting := b.MaxConnections(socketBytes); fitting < maxClients {
		log.Info("this node's memory allows fewer clients than --max-clients", "clients", fitting)
		maxClients = fitting
	}
	shares := connlimit.ProcessShares()
	if shares.Clients < maxClients {
		log.Warn("the limit on open files allows fewer clients than --max-clients; raise it with ulimit -n",
			"open_files", shares.Files, "clients", shares.Clients)
	}
	return &Acceptor{MaxClients: min(maxClients, shares.Clients), MaxSurplus: shares.Surplus, Logger: log, budget: b}
}

// Connected returns the number of clients being served.
func (a *Acceptor) Connected() int64 { return a.connected.Load() }

// Rejected returns the number of clients ever turned away.
func (a *Acceptor) Rejected() int64 { return a.rejected.Load() }

// LoggedIn says that the socket's client has passed whatever protects the port.
// Until then the socket may be closed to make room for another.
func (a *Acceptor) LoggedIn(sock *Socket) { a.anonymous.Remove(sock) }

// Serve gives each client to handle, on a goroutine of its own. handle must
// close the socket. Serve returns once the listener is closed, or has failed
// after stopping was closed, and every call of handle has returned.
func (a *Acceptor) Serve(listener net.Listener, stopping <-chan struct{}, handle func(*Socket)) {
	var sockets sync.WaitGroup
	defer sockets.Wait()
	pause := minAcceptPause
	for {
		conn, err := listener.Accept()
		if err == nil {
			pause = minAcceptPause
			a.admit(NewSocket(conn), &sockets, handle)
			continue
		}
		if errors.Is(err, net.ErrClosed) {
			return
		}
		select {
		case <-time.After(pause):
		case <-stopping:
			return
		}
		// Running out of descriptors, the usual cause, passes when clients leave.
		a.Logger.Error("cannot accept a client; trying again", "address", listener.Addr().String(), "error", err)
		pause = min(2*pause, maxAcceptPause)
	}
}

func (a *Acceptor) admit(sock *Socket, owner *sync.WaitGroup, handle func(*Socket)) {
	bytes := int64(socketBytes)
	if sock.now.secure != nil {
		bytes = tlsSocketBytes
	}
	if a.connected.Load() >= int64(min(a.MaxClients, a.budget.MaxConnections(bytes))) && !a.anonymous.Evict(loginGrace) {
		a.turnAway(sock, owner)
		return
	}
	a.connected.Add(1)
	a.budget.AddConnection(bytes)
	a.anonymous.Add(sock, math.MaxInt)
	owner.Go(func() {
		defer a.connected.Add(-1)
		defer a.budget.AddConnection(-bytes)
		defer a.anonymous.Remove(sock)
		handle(sock)
	})
}

// turnAway tells a surplus client why, and closes its socket. It does not wait.
func (a *Acceptor) turnAway(sock *Socket, owner *sync.WaitGroup) {
	a.rejected.Add(1)
	a.fullWarning.Log(a.Logger, "turning clients away; raise --max-clients or find what holds connections open", sock, errFull)
	if a.surplus.Load() >= int64(a.MaxSurplus) {
		_, _ = sock.now.writeSome([]byte(tooManyClients))
		_ = sock.Close()
		return
	}
	a.surplus.Add(1)
	owner.Go(func() {
		defer a.surplus.Add(-1)
		_ = sock.SetDeadline(time.Now().Add(turnAwayWithin))
		if _, err := io.WriteString(sock, tooManyClients); err == nil {
			// Closing with a request unread would reset the connection.
			closeWrite(sock.bare)
			_, _ = io.CopyN(io.Discard, sock.bare, resp.MaxRequest)
		}
		_ = sock.Close()
	})
}
