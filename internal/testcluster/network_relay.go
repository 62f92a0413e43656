package testcluster

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"io"
	"net"
	"strings"
	"sync"
	"time"
)

// A connection holds this much in each direction. Beyond it the sender stalls,
// as it would on a full TCP window.
const (
	packetBytes = 32 << 10
	heldPackets = 256
)

// A connection is one that a node has dialled through a proxy.
type connection struct {
	dialled       link
	dialler       net.Conn
	strandedUntil time.Time // Guarded by the Network's lock.
}

type packet struct {
	data []byte
	sent time.Time
}

func (w *Network) accept(listener net.Listener, to *Node) {
	for {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		w.workers.Go(func() { w.relay(conn, to) })
	}
}

// relay joins a dialler to a node's real peer port. If the node is dead, the
// dialler's connection is closed.
func (w *Network) relay(dialler net.Conn, to *Node) {
	defer dialler.Close()
	defer context.AfterFunc(w.ctx, func() { dialler.Close() })()

	var hello bytes.Buffer
	from, err := w.identify(io.TeeReader(dialler, &hello))
	if err != nil {
		return
	}
	c := &connection{dialled: link{from, to}, dialler: dialler}
	defer w.track(c)()
	if !w.carry(c, link{from, to}, time.Now()) {
		return
	}
	listener, err := net.DialTimeout("tcp", to.PeerAddr, patience)
	if err != nil {
		w.carry(c, link{to, from}, time.Now()) // A refusal has to travel back, too.
		return
	}
	defer listener.Close()
	defer context.AfterFunc(w.ctx, func() { listener.Close() })()
	_, _ = hello.WriteTo(listener) // The pumps notice a broken connection.

	var pumps sync.WaitGroup
	pumps.Go(func() { w.pump(c, link{from, to}, dialler, listener) })
	pumps.Go(func() { w.pump(c, link{to, from}, listener, dialler) })
	pumps.Wait()
}

func (w *Network) track(c *connection) (forget func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.open[c] = true
	if w.refused[c.dialled] {
		c.dialler.Close()
	}
	return func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		delete(w.open, c)
	}
}

// identify reads the first frame of a peer connection, and returns the node
// that sent it. A stranger is nil, and so is never cut off.
func (w *Network) identify(r io.Reader) (*Node, error) {
	var header struct {
		Magic   [len("raftlist")]byte
		Version byte
		Length  uint16
	}
	if err := binary.Read(r, binary.BigEndian, &header); err != nil {
		return nil, err
	}
	body := make([]byte, header.Length)
	if _, err := io.ReadFull(r, body); err != nil {
		return nil, err
	}
	var hello struct{ From string }
	if err := json.Unmarshal(body, &hello); err != nil {
		return nil, err
	}
	for _, node := range w.nodes {
		if strings.HasPrefix(hello.From, node.ID+"/") {
			return node, nil
		}
	}
	return nil, nil
}

// pump copies one direction of a connection and then passes on its end.
// Reading runs ahead of writing, so that a delay does not limit throughput.
func (w *Network) pump(c *connection, l link, src, dst net.Conn) {
	inFlight := make(chan packet, heldPackets)
	w.workers.Go(func() {
		defer close(inFlight)
		buf := make([]byte, packetBytes)
		for {
			n, err := src.Read(buf)
			inFlight <- packet{bytes.Clone(buf[:n]), time.Now()}
			if err != nil {
				src.Close()
				return
			}
		}
	})
	for p := range inFlight {
		if w.carry(c, l, p.sent) {
			// If dst has gone, the opposite pump says so when its link allows.
			_, _ = dst.Write(p.data)
		}
	}
	dst.Close()
}
