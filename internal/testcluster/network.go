package testcluster

import (
	"context"
	"net"
	"slices"
	"strings"
	"sync"
	"time"
)

// A Network carries the peer traffic of a Cluster and can hold it up, link by
// link. Clients' connections do not pass through it.
type Network struct {
	nodes   []*Node
	ctx     context.Context // Ends with the test.
	workers sync.WaitGroup

	mu      sync.Mutex // Guards the fields below.
	cut     map[link]bool
	refused map[link]bool // By who dials whom.
	delay   map[link]time.Duration
	healed  chan struct{} // Closed and replaced by Heal.
	open    map[*connection]bool
}

// A link is one direction between two nodes, whichever of them dialled.
type link struct{ from, to *Node }

// Proxy puts a proxy in front of each node's peer port, and has the nodes
// reach each other through them. Call it between New and StartAll.
func (c *Cluster) Proxy() *Network {
	c.t.Helper()
	ctx, cancel := context.WithCancel(context.Background())
	w := &Network{
		nodes: slices.Clone(c.Nodes), ctx: ctx,
		cut: map[link]bool{}, refused: map[link]bool{}, delay: map[link]time.Duration{}, healed: make(chan struct{}),
		open: map[*connection]bool{},
	}
	c.t.Cleanup(func() {
		cancel()
		w.workers.Wait()
	})

	var peers []string
	for _, node := range c.Nodes {
		addr := Loopback(ReservePort(c.t))
		listener, err := net.Listen("tcp", addr)
		Must(c.t, err)
		context.AfterFunc(ctx, func() { listener.Close() })
		w.workers.Go(func() { w.accept(listener, node) })
		node.proxyAddr, node.Flags = addr, append(node.Flags, "--peer-advertise", addr)
		peers = append(peers, node.ID+"="+addr)
	}
	for _, node := range c.Nodes {
		node.Flags = append(node.Flags, "--peers", strings.Join(peers, ","))
	}
	c.network = w
	return w
}

// Cut holds whatever from sends to to, the end of a connection included, until
// Heal. As in a real partition, neither side is told.
func (w *Network) Cut(from, to *Node) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.cut[link{from, to}] = true
}

// Isolate cuts both directions between n and every other node.
func (w *Network) Isolate(n *Node) {
	for _, other := range w.nodes {
		if other != n {
			w.Cut(n, other)
			w.Cut(other, n)
		}
	}
}

// Refuse closes the connections that from dials to to, now and until Heal, as
// when to's name no longer resolves. Those that to dials carry on, both ways.
func (w *Network) Refuse(from, to *Node) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.refused[link{from, to}] = true
	for c := range w.open {
		if c.dialled == (link{from, to}) {
			c.dialler.Close()
		}
	}
}

// Delay makes whatever from sends to to arrive d later, until Heal.
func (w *Network) Delay(from, to *Node, d time.Duration) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.delay[link{from, to}] = d
}

// Strand breaks the connections that from has dialled to to, as a firewall that
// loses its state does. The dialler is told after a quarter of d. What it sent
// until then arrives only after d, and so behind what new connections carry.
func (w *Network) Strand(from, to *Node, d time.Duration) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for c := range w.open {
		if c.dialled == (link{from, to}) && c.strandedUntil.IsZero() {
			c.strandedUntil = time.Now().Add(d)
			// The deadline ends the reading, and the pump then closes this side.
			_ = c.dialler.SetReadDeadline(time.Now().Add(d / 4))
		}
	}
}

// Heal ends every cut, refusal and delay. What was held is delivered.
func (w *Network) Heal() {
	w.mu.Lock()
	defer w.mu.Unlock()
	clear(w.cut)
	clear(w.refused)
	clear(w.delay)
	close(w.healed)
	w.healed = make(chan struct{})
}

// isolated reports whether n is cut off from every other node, both ways.
func (w *Network) isolated(n *Node) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return !slices.ContainsFunc(w.nodes, func(other *Node) bool {
		return other != n && (!w.cut[link{n, other}] || !w.cut[link{other, n}])
	})
}

// carry waits until something sent on c over l at the given time may arrive.
// It reports false if the test ends first.
func (w *Network) carry(c *connection, l link, sent time.Time) bool {
	for {
		w.mu.Lock()
		cut, remaining, healed := w.cut[l], w.delay[l]-time.Since(sent), w.healed
		remaining = max(remaining, time.Until(c.strandedUntil))
		w.mu.Unlock()

		var due <-chan time.Time
		if !cut {
			if remaining <= 0 {
				return true
			}
			due = time.After(remaining)
		}
		select {
		case <-due:
		case <-healed:
		case <-w.ctx.Done():
			return false
		}
	}
}
