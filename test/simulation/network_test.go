package simulation

import (
	"context"
	"fmt"
	"net"
	"slices"
	"sync"
	"syscall"
	"time"

	"github.com/raftlist/raftlist/internal/wait"
)

// A linkFault affects what goes from one node to another.
type linkFault struct {
	from, to string // node IDs; empty means any
	// dropsPackets holds bytes back until the fault ends, as TCP's retries do.
	dropsPackets bool
	// refusesDials stops new connections in this direction, and breaks those that exist.
	refusesDials bool
	delay        time.Duration
}

// network joins the processes of one round.
type network struct {
	latency time.Duration
	changed wait.Signal // raised when a fault or a process begins or ends

	mu        sync.Mutex // guards the fields below, and every socket and endpoint
	faults    []*linkFault
	endpoints map[string]*endpoint // by address, the last to listen there
}

func newNetwork(latency time.Duration) *network {
	return &network{latency: latency, endpoints: map[string]*endpoint{}}
}

func (n *network) change(f func()) {
	n.mu.Lock()
	f()
	n.mu.Unlock()
	n.changed.Raise()
}

func (n *network) inject(faults ...*linkFault) (heal func()) {
	n.change(func() { n.faults = append(n.faults, faults...) })
	return func() {
		n.change(func() {
			n.faults = slices.DeleteFunc(n.faults, func(f *linkFault) bool { return slices.Contains(faults, f) })
		})
	}
}

// link returns the sum of the faults in one direction. The caller holds mu.
func (n *network) link(from, to *endpoint) linkFault {
	sum := linkFault{delay: n.latency, dropsPackets: from.state == poweredOff || to.state == poweredOff}
	for _, f := range n.faults {
		if (f.from == "" || f.from == from.id) && (f.to == "" || f.to == to.id) {
			sum.dropsPackets = sum.dropsPackets || f.dropsPackets
			sum.refusesDials = sum.refusesDials || f.refusesDials
			sum.delay += f.delay
		}
	}
	return sum
}

type endpointState int

const (
	running    endpointState = iota
	killed                   // its kernel has closed its connections
	poweredOff               // nothing answers
)

// An endpoint is one process's transport.Network, and its listener.
type endpoint struct {
	network *network
	id      string
	state   endpointState
	backlog chan net.Conn
	closed  chan struct{}
}

func (n *network) newEndpoint(id string) *endpoint {
	return &endpoint{network: n, id: id, backlog: make(chan net.Conn, 1024), closed: make(chan struct{})}
}

func (e *endpoint) set(state endpointState) { e.network.change(func() { e.state = state }) }

func (e *endpoint) Listen(address string) (net.Listener, error) {
	e.network.change(func() { e.network.endpoints[address] = e })
	return e, nil
}

func (e *endpoint) Addr() net.Addr { return &net.TCPAddr{} }

func (e *endpoint) Close() error { close(e.closed); return nil }

func (e *endpoint) Accept() (net.Conn, error) {
	select {
	case conn := <-e.backlog:
		return conn, nil
	case <-e.closed:
		return nil, net.ErrClosed
	}
}

func (e *endpoint) Dial(ctx context.Context, address string) (conn net.Conn, err error) {
	n := e.network
	if gaveUp := n.changed.Until(ctx, func() bool {
		n.mu.Lock()
		defer n.mu.Unlock()
		to := n.endpoints[address]
		switch {
		case e.state != running || to == nil || to.state == killed || n.link(e, to).refusesDials:
			err = syscall.ECONNREFUSED
		case n.link(e, to).dropsPackets || n.link(to, e).dropsPackets:
			return false
		default:
			near, far := newSocketPair(e, to)
			select {
			case to.backlog <- far:
				conn = near
			default:
				err = syscall.ECONNREFUSED
			}
		}
		return true
	}); gaveUp != nil {
		err = gaveUp
	}
	if err != nil {
		return nil, &net.OpError{Op: "dial", Net: "simulated", Err: fmt.Errorf("%s: %w", address, err)}
	}
	return conn, nil
}
