package cluster

import (
	"context"
	"sync"
	"time"

	"github.com/hashicorp/raft"

	"github.com/raftlist/raftlist/fsm"
)

// reign is one term of this node's leadership. Every session that it hosts
// ends with it.
type reign struct {
	node  *Node
	term  uint64
	began time.Time
	ctx   context.Context
	end   context.CancelFunc

	alarm *alarm

	// gate is held for reading to propose, and for writing to hand over.
	gate sync.RWMutex

	mu       sync.Mutex        // guards the fields below
	links    map[uint64]*link  // by session
	probe    uint64            // the last probe sent
	answered map[string]uint64 // by member, the last probe answered from within this term
	answers  signal
	attached signal // raised when links grows
}

// watchLeadership starts and ends reigns. It asks Raft for the present state
// at each notice, so notices that merge do no harm.
func (n *Node) watchLeadership() {
	notices := make(chan raft.Observation, 1)
	observer := raft.NewObserver(notices, false, func(o *raft.Observation) bool {
		if req, ok := o.Data.(raft.RequestVoteRequest); ok {
			n.noteCampaign(req)
		}
		_, ok := o.Data.(raft.LeaderObservation)
		return ok
	})
	n.raft.RegisterObserver(observer)
	defer n.raft.DeregisterObserver(observer)

	var reported string
	var lastLed uint64 // the latest term known to have had a leader
	for {
		leader, term := n.leader()
		leading := leader.Member == n.self.Member
		if r := n.reign.Load(); r != nil && (!leading || r.term != term) {
			r.end()
			n.reign.Store(nil)
		}
		if leading && n.reign.Load() == nil {
			n.vacancy.withdraw()
			r := &reign{node: n, term: term, began: time.Now(), alarm: newAlarm(), links: map[uint64]*link{}, answered: map[string]uint64{}}
			r.ctx, r.end = context.WithCancel(n.ctx)
			n.reign.Store(r)
			n.workers.Go(r.tendMembers)
			n.workers.Go(r.tick)
		}
		if leader.Member != "" && term > lastLed {
			lastLed = term
			n.cfg.Observer.Elected()
		}
		if leader.Member != reported {
			if reported = leader.Member; reported == "" {
				n.log.Info("no leader is known", "term", term)
			} else {
				n.log.Info("a leader was elected", "leader", nodeID(reported), "term", term)
			}
		}
		n.leaderMoved.raise()
		n.roster.changed.raise()

		select {
		case <-notices:
		case <-n.ctx.Done():
			return
		}
	}
}

// currentReign returns nil unless this node leads. A follower can hear of an
// election before watchLeadership has, so this waits for that.
func (n *Node) currentReign() *reign {
	var r *reign
	_ = n.leaderMoved.until(n.ctx, func() bool {
		r = n.reign.Load()
		leader, _ := n.leader()
		return r != nil || leader.Member != n.self.Member
	})
	return r
}

func (r *reign) stamp() fsm.Stamp {
	return fsm.Stamp{NowMs: r.node.cfg.Now().UnixMilli(), MaxMemory: r.node.cfg.MaxMemory}
}

// propose appends entries to the log and returns the future of the last.
//
// Few callers wait for it. With no timeout, and with Raft's own transfer and
// restore unused, a proposal fails only when the reign is over.
func (r *reign) propose(entries ...[]byte) (last raft.ApplyFuture) {
	r.gate.RLock()
	defer r.gate.RUnlock()
	for _, entry := range entries {
		last = r.node.raft.Apply(entry, 0)
	}
	return last
}

// openSession ends the previous session of some origin and opens another.
func (r *reign) openSession(previous uint64) (id uint64, err error) {
	future := r.propose(r.stamp().Open(previous))
	if err := r.node.await(r.ctx, future); err != nil {
		return 0, err
	}
	return future.Index(), nil
}

// route sends an entry's results to the other nodes that they belong to.
func (r *reign) route(index uint64, outcome fsm.Outcome) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for session, l := range r.links {
		m := message{kind: msgProgress, number: index}
		for _, result := range outcome.Results {
			if result.Session == session {
				m.results = append(m.results, result)
			}
		}
		if session == outcome.Origin {
			m.kind = msgWriteResults
		} else if len(m.results) == 0 {
			continue
		}
		l.send(m)
	}
}
