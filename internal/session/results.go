package session

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/raftlist/raftlist/fsm"
)

// observe takes the outcome of an entry from this node's own state machine.
func (o *origin) observe(index uint64, outcome fsm.Outcome) {
	o.mu.Lock()
	defer o.mu.Unlock()
	s := &o.session
	if s.missed > s.seen {
		s.missed = index
		return
	}
	o.settle(index, outcome.Results, outcome.Origin == s.id)
}

// skip notes that this node's state machine jumped to index by a snapshot.
func (o *origin) skip(index uint64) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.session.missed = index
}

// receive takes a message from the host of a session.
func (o *origin) receive(sessionID uint64, m message) {
	o.mu.Lock()
	defer o.mu.Unlock()
	s := &o.session
	if s.id != sessionID || s.send == nil {
		return
	}
	if m.kind == msgReading {
		for _, c := range o.active {
			if c.run.ReadOnly() && !c.logged {
				o.activate(c)
			}
		}
		return
	}
	if m.kind != msgReadResults {
		o.settle(m.number, m.results, m.kind == msgWriteResults)
		return
	}
	for _, r := range m.results {
		o.resolve(r)
	}
	s.reading = false
	o.dispatch()
}

// settle handles one entry's results, unless the other source already has.
func (o *origin) settle(index uint64, results []fsm.Result, endsBatch bool) {
	s := &o.session
	if index <= s.seen {
		return
	}
	s.seen = index
	if endsBatch && s.writing {
		o.endBatch(results)
	}
	o.replyBytes = 0
	for _, r := range results {
		if r.Session == s.id {
			for _, reply := range r.Replies {
				o.replyBytes += int64(len(reply))
			}
			o.resolve(r)
		}
	}
	o.dispatch()
}

// endBatch makes way for the next batch of writes.
func (o *origin) endBatch(results []fsm.Result) {
	s := &o.session
	took := time.Since(s.sentAt)
	o.committed(s.commands, took)
	s.writing, s.linger = false, newLinger(took)
	for _, r := range results {
		c := o.active[r.Client]
		if r.Session == s.id && r.Kind == fsm.Done && len(r.Replies) > 0 && c != nil && c.client != nil {
			s.linger.expect(&c.client.promptness)
		}
	}
}

func (o *origin) resolve(r fsm.Result) {
	c := cmp.Or(o.active[r.Client], o.parked[r.Client])
	if c == nil {
		return // A read that timed out.
	}
	if c.client == nil {
		for i, reply := range slices.Backward(r.Replies) {
			o.giveBack(c.run.Slice(i, i+1), reply)
		}
	}
	switch {
	case r.Kind == fsm.Blocked:
		o.block(c, r.Replies)
	case r.Kind == fsm.Restated:
		c.run = new(r.Restatement())
	case r.Kind == fsm.Due:
		c.logged = true
		o.retry(c)
	case r.Kind == fsm.Done && len(r.Replies) == 0:
		o.retry(c) // The batch's reply budget was spent before its turn.
	default:
		o.finish(c, r.Replies, nil)
	}
}

// block records that the command after replies has become a waiter.
func (o *origin) block(c *call, replies [][]byte) {
	c.state = blocked
	if c.rank == 0 {
		command := c.run.Slice(len(replies), len(replies)+1)
		command = command.Clone()
		c.run = &command
		o.counter++
		c.rank = o.counter
		if c.client != nil {
			c.client.answers <- answer{replies: replies, blocked: true}
		}
	}
	switch {
	case c.cancelled || c.client == nil:
		o.cancels = append(o.cancels, c)
	case o.session.send == nil:
		o.activate(c)
	default:
		o.deactivate(c)
		o.parked[c.id] = c
	}
}

// retry queues a call that is known not to have run, if it is still wanted.
func (o *origin) retry(c *call) {
	if c.cancelled || (c.client == nil && !c.givesBack) {
		o.finish(c, nil, nil)
	} else {
		o.enqueue(c)
	}
}

// lose notes that the session is over. Waiters get a deadline again, so that
// they do not wait for ever on a node that is cut off.
func (o *origin) lose() {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.session.send != nil {
		o.session.send, o.session.lostAt = nil, time.Now()
	}
	for _, c := range o.parked {
		o.activate(c)
	}
}

// previous returns the last session, and whether it has writes or waiters
// whose fate is unknown.
func (o *origin) previous() (id uint64, unsettled bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, c := range o.active {
		unsettled = unsettled || (c.state != queued && !c.run.ReadOnly())
	}
	return o.session.id, unsettled
}

// resume moves every call to a new session. If the previous one was unsettled,
// this node must have applied the entry that opened the new one: then a call
// without a result did not run, and cannot any more.
func (o *origin) resume(id uint64, send func(message)) {
	o.mu.Lock()
	defer o.mu.Unlock()
	old := o.session
	o.session = session{id: id, send: send, seen: id}
	o.writes, o.reads, o.cancels = nil, nil, nil
	o.subscribers.restart()

	for _, c := range slices.SortedFunc(maps.Values(o.active), resendOrder) {
		if c.state == queued || c.run.ReadOnly() || old.missed <= old.seen {
			o.retry(c)
			continue
		}
		if c.givesBack {
			o.log.Warn("an element popped for a client that had left may not have been put back")
		}
		o.finish(c, nil, ErrInDoubt)
	}
	o.dispatch()
}

// resendOrder puts waiters first, in the order in which they first blocked.
func resendOrder(a, b *call) int {
	return cmp.Or(cmp.Compare(a.rank-1, b.rank-1), cmp.Compare(a.id, b.id)) // A rank of zero wraps to the end.
}

func stillQueued(calls []*call) []*call {
	return slices.DeleteFunc(calls, func(c *call) bool { return c.state != queued })
}
