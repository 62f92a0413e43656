package session

import (
	"cmp"
	"context"
	"sync"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/transport"
)

// largeBatchBytes is the size past which batches go through the log one at a
// time, since every node makes two more copies of each on the way.
const largeBatchBytes = 2 * batchBytes

// host is the leader's end of one session.
type host struct {
	leader  *Leader
	session uint64
	reply   func(message)

	// An origin has one batch of each kind in flight, so one slot is enough.
	writes, reads chan message

	ctx     context.Context
	cancel  context.CancelFunc
	workers sync.WaitGroup
}

func (l *Leader) newHost(session uint64, reply func(message)) *host {
	h := &host{leader: l, session: session, reply: reply, writes: make(chan message, 1), reads: make(chan message, 1)}
	h.ctx, h.cancel = context.WithCancel(l.ctx)
	h.workers.Go(func() { h.work(h.writes, h.write) })
	h.workers.Go(func() { h.work(h.reads, h.read) })
	return h
}

// accept takes a batch from the origin, and never blocks.
func (h *host) accept(m message) {
	queue := h.writes
	if m.kind == msgRead {
		queue = h.reads
	}
	select {
	case queue <- m:
	default:
		h.cancel()
	}
}

func (h *host) work(queue <-chan message, serve func(message) error) {
	defer h.cancel()
	for {
		select {
		case m := <-queue:
			if serve(m) != nil {
				return
			}
		case <-h.ctx.Done():
			return
		}
	}
}

func (h *host) write(m message) error {
	encode := func(s fsm.Stamp) [][]byte { return s.Batch(h.session, m.number, m.batch) }
	if len(m.batch) <= largeBatchBytes {
		_, err := h.leader.proposer.propose(h.ctx, encode)
		return err
	}
	if err := h.leader.largeWrite.Lock(h.ctx); err != nil {
		return err
	}
	defer h.leader.largeWrite.Unlock()
	_, err := h.leader.proposer.commit(h.ctx, encode)
	return err
}

// close ends the session in the log, which drops its waiters. If the term is
// over, the first entry of the next one does that.
func (h *host) close() {
	h.cancel()
	h.workers.Wait()
	if ctx := h.leader.ctx; ctx.Err() == nil {
		_, _ = h.leader.proposer.propose(ctx, func(s fsm.Stamp) [][]byte { return [][]byte{s.Close(h.session)} })
	}
}

// openSession ends the previous session of some origin and opens another.
func (l *Leader) openSession(previous uint64) (id uint64, err error) {
	select {
	case <-l.serving:
	case <-l.ctx.Done():
		return 0, l.ctx.Err()
	}
	return l.proposer.commit(l.ctx, func(s fsm.Stamp) [][]byte { return [][]byte{s.Open(previous)} })
}

// Host serves another node's session until its link closes or falls silent, or
// the term ends.
func (l *Leader) Host(conn *transport.Conn) {
	link := newLink(l.ctx, l.cfg, conn, l.ping)
	defer link.close()
	link.send(l.ping())

	open, err := link.receive()
	if _, member := l.cfg.Raft.Configuration().Find(conn.Member); err != nil || open.kind != msgOpen || !member {
		return
	}
	session, err := l.openSession(open.number)
	if err != nil {
		return
	}
	h := l.newHost(session, link.send)
	defer h.close()
	context.AfterFunc(h.ctx, func() { _ = conn.Close() })
	l.followers.attach(session, link)
	defer l.followers.detach(session, link)
	l.barrier.repeatProbe(link)
	link.send(message{kind: msgOpened, number: session})
	err = h.follow(link)
	l.cfg.Logger.Debug("a member's link ended", "member", conn.Member, "error", err)
}

// A ping says that the results of all entries up to its index have been sent.
// That holds because the applied index moves only after routing.
//
// Its term field holds the milliseconds for which nothing could be committed.
// Version 1 leaves that zero and ignores it.
func (l *Leader) ping() message {
	index := l.cfg.Raft.AppliedIndex()
	if l.ctx.Err() != nil {
		index = 0
	}
	commitWait, _ := l.cfg.Raft.CommitWait()
	return message{kind: msgProgress, number: index, term: uint64(commitWait.Milliseconds())}
}

func (h *host) follow(l *link) error {
	for {
		m, err := l.receive()
		if err != nil {
			return err
		}
		switch m.kind {
		case msgAlive:
			h.leader.barrier.recordAnswer(l.conn.Member, m)
		case msgWrite, msgRead:
			// An entry that cannot be decoded would stop every node, for good.
			if version, err := fsm.BatchVersion(m.batch); err != nil || version > h.leader.Version() {
				return cmp.Or(err, errBadMessage)
			}
			h.accept(m)
		default:
			return errBadMessage
		}
	}
}
