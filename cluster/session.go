package cluster

import (
	"context"
	"sync"

	"github.com/raftlist/raftlist/transport"
)

// keepSession keeps the origin in a session with whichever node leads.
func (n *Node) keepSession() {
	var retry backoff
	for {
		moved := n.leaderMoved.raised()
		var err error
		if r := n.reign.Load(); r != nil {
			err = n.localSession(r)
		} else if leader, term := n.leader(); leader.Member != "" && leader.Member != n.self.Member {
			var heard bool
			heard, err = n.remoteSession(leader)
			if heard {
				retry = backoff{}
			}
			// A leader may close a link and live. One that is silent, or
			// cannot be reached again, is taken for lost.
			if !heard || isSilence(err) {
				n.vacancy.declare(term, leader.Member)
			}
		}
		n.origin.lose()
		if err != nil {
			n.log.Debug("no session with the leader", "error", err)
		}
		if !retry.pause(n.ctx, moved) {
			return
		}
	}
}

// resume moves the origin to a session that has just been opened.
func (n *Node) resume(ctx context.Context, id uint64, send func(message)) error {
	if _, unsettled := n.origin.previous(); unsettled {
		if err := n.awaitApplied(ctx, id); err != nil {
			return err
		}
	}
	n.origin.resume(id, send)
	return nil
}

func (n *Node) awaitApplied(ctx context.Context, index uint64) error {
	return n.appliedMoved.until(ctx, func() bool { return n.applied.Load() >= index })
}

// localSession runs a session on the leader itself until its reign ends.
// Results of writes need no delivering: the origin sees them in the log.
func (n *Node) localSession(r *reign) error {
	previous, _ := n.origin.previous()
	id, err := r.openSession(previous)
	if err != nil {
		return err
	}
	h := r.newHost(id, func(m message) { n.origin.receive(id, m) })
	defer h.close()
	if err := n.resume(h.ctx, id, h.accept); err != nil {
		return err
	}
	<-h.ctx.Done()
	return nil
}

// remoteSession runs a session over a link until that fails or another node
// leads. heard reports whether the leader answered at all.
func (n *Node) remoteSession(leader transport.Address) (heard bool, err error) {
	var workers sync.WaitGroup
	defer workers.Wait()
	ctx, cancel := context.WithCancel(n.ctx)
	defer cancel()
	workers.Go(func() {
		_ = n.leaderMoved.until(ctx, func() bool {
			now, _ := n.leader()
			return now.Member != "" && now != leader
		})
		cancel()
	})

	dialCtx, stopDial := context.WithTimeout(ctx, n.cfg.silenceLimit())
	conn, err := n.port.Dial(dialCtx, leader, transport.Session)
	stopDial()
	if err != nil {
		return false, err
	}
	l := n.newLink(ctx, conn, func() message { return message{kind: msgAlive} })
	defer l.close()
	previous, _ := n.origin.previous()
	l.send(message{kind: msgOpen, number: previous})

	var id uint64
	for {
		m, err := l.receive()
		if err != nil {
			return heard, err
		}
		if !heard {
			heard = true
			n.vacancy.withdraw()
		}
		switch m.kind {
		case msgProbe:
			l.send(message{kind: msgAlive, number: m.number, term: n.raft.CurrentTerm()})
		case msgOpened:
			id = m.number
			workers.Go(func() { _ = n.resume(ctx, m.number, l.send) })
		default:
			n.origin.receive(id, m)
		}
	}
}
