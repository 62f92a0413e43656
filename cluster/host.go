package cluster

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/transport"
)

// host is the leader's end of one session.
type host struct {
	reign   *reign
	session uint64
	reply   func(message)

	// An origin has one batch of each kind in flight, so one slot is enough.
	writes, reads chan message

	ctx     context.Context
	cancel  context.CancelFunc
	workers sync.WaitGroup
}

func (r *reign) newHost(session uint64, reply func(message)) *host {
	h := &host{reign: r, session: session, reply: reply, writes: make(chan message, 1), reads: make(chan message, 1)}
	h.ctx, h.cancel = context.WithCancel(r.ctx)
	h.workers.Go(func() { h.work(h.writes, h.write) })
	h.workers.Go(func() { h.work(h.reads, h.read) })
	return h
}

// accept takes a batch from the origin, and never blocks.
func (h *host) accept(m message) {
	lane := h.writes
	if m.kind == msgRead {
		lane = h.reads
	}
	select {
	case lane <- m:
	default:
		h.cancel()
	}
}

func (h *host) work(lane <-chan message, serve func(message) error) {
	defer h.cancel()
	for {
		select {
		case m := <-lane:
			if serve(m) != nil {
				return
			}
		case <-h.ctx.Done():
			return
		}
	}
}

func (h *host) write(m message) error {
	h.reign.propose(h.reign.stamp().Batch(h.session, m.number, m.batch)...)
	return nil
}

// close ends the session in the log, which drops its waiters. If the reign is
// over, the first entry of the next term does that.
func (h *host) close() {
	h.cancel()
	h.workers.Wait()
	if h.reign.ctx.Err() == nil {
		h.reign.propose(h.reign.stamp().Close(h.session))
	}
}

// hostRemote serves another node's session until its link closes or falls
// silent, or the reign ends.
func (n *Node) hostRemote(conn *transport.Conn) {
	r := n.currentReign()
	if r == nil {
		return
	}
	// A ping says that the results of all entries up to its index have been
	// sent. That holds because the applied index moves only after routing.
	ping := func() message {
		index := n.applied.Load()
		if r.ctx.Err() != nil {
			index = 0
		}
		return message{kind: msgProgress, number: index}
	}
	l := n.newLink(r.ctx, conn, ping)
	defer l.close()
	l.send(ping())

	open, err := l.receive()
	if _, member := n.members().find(conn.Member); err != nil || open.kind != msgOpen || !member {
		return
	}
	session, err := r.openSession(open.number)
	if err != nil {
		return
	}
	h := r.newHost(session, l.send)
	defer h.close()
	context.AfterFunc(h.ctx, func() { _ = conn.Close() })
	r.attach(session, l)
	defer r.detach(session)
	l.send(message{kind: msgOpened, number: session})
	err = h.follow(l)
	n.log.Debug("a member's link ended", "member", conn.Member, "error", err)
}

func (h *host) follow(l *link) error {
	for {
		m, err := l.receive()
		if err != nil {
			return err
		}
		switch m.kind {
		case msgAlive:
			h.reign.recordAnswer(l.conn.Member, m)
		case msgWrite, msgRead:
			// An entry that cannot be decoded would stop every node, for good.
			if err := fsm.CheckBatch(m.batch); err != nil {
				return err
			}
			h.accept(m)
		default:
			return errBadMessage
		}
	}
}

func (r *reign) attach(session uint64, l *link) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.links[session] = l
	r.attached.raise()
	l.send(message{kind: msgProbe, number: r.probe})
}

// detach closes the link first, so that no ping vouches for results that are
// no longer routed to it.
func (r *reign) detach(session uint64) {
	r.mu.Lock()
	l := r.links[session]
	r.mu.Unlock()
	l.close()
	r.mu.Lock()
	delete(r.links, session)
	r.mu.Unlock()
}

// linked reports whether a member has a session, which shows that it is alive.
func (r *reign) linked(member string) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, l := range r.links {
		if l.conn.Member == member {
			return true
		}
	}
	return false
}

// linkGrace is how long after an election a member may still be opening its session.
const linkGrace = time.Second

// awaitLink keeps a new leader from taking members for dead. It waits until one
// of them is linked, or has had the time.
func (r *reign) awaitLink(ctx context.Context, members ...transport.Address) {
	ctx, cancel := context.WithDeadline(ctx, r.began.Add(linkGrace))
	defer cancel()
	_ = r.attached.until(ctx, func() bool {
		return len(members) == 0 || slices.ContainsFunc(members, func(a transport.Address) bool { return r.linked(a.Member) })
	})
}
