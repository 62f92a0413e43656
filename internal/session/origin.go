package session

import (
	"context"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/budget"
	"github.com/raftlist/raftlist/internal/wait"
)

const (
	// A batch takes no further run once it has this size.
	batchBytes = 2 << 20
	// sweepInterval is how late a request timeout may be noticed.
	sweepInterval = 100 * time.Millisecond
)

type callState uint8

const (
	queued   callState = iota // certainly not applied
	sent                      // in the batch in flight
	blocked                   // a waiter in the state machine
	finished                  // in none of the origin's tables
)

// call is one run on its way. The origin's lock guards it.
type call struct {
	id       uint64
	run      *fsm.Run // once it has blocked, the blocking command alone
	state    callState
	deadline time.Time

	// client is nil if nobody waits for the result: the call timed out in
	// doubt, or it gives elements back.
	client *Client
	// givesBack marks a push that gives elements back. It is sent until applied.
	givesBack bool
	// rank is the call's rank among this node's waiters, or zero if it never blocked.
	rank      uint64
	cancelled bool
	// logged marks reads that found something due, and so travel with the writes.
	logged bool
}

// origin gathers this node's calls into batches and matches results to them.
// It does no I/O: it is driven by its clients, its session and the log.
//
// One batch of writes and one of reads are in flight at a time. What arrives
// during one commit, and the linger after it, goes into the next.
type origin struct {
	timeout   time.Duration
	budget    *budget.Budget
	log       hclog.Logger
	committed func(commands int, took time.Duration)
	settled   wait.Signal // raised when active becomes empty

	mu      sync.Mutex // guards the fields below, and every call
	counter uint64     // the source of ids and ranks
	active  map[uint64]*call
	parked  map[uint64]*call // waiters with nothing to do but wait; they have no deadline
	writes  []*call          // queued, unless they have finished since
	reads   []*call          // likewise
	cancels []*call          // waiters to cancel in the next batch
	session session

	subscribers subscribers

	// replyBytes is the size of the last replies to writes, for which their
	// connections may have yet to reserve room.
	replyBytes int64
}

// session is the origin's view of its current or last session.
type session struct {
	id      uint64
	send    func(message) // never blocks; nil once the session is lost
	lostAt  time.Time
	seq     uint64 // of the last batch of writes
	writing bool
	reading bool

	// The batch of writes in flight left at sentAt, with this many commands.
	sentAt   time.Time
	commands int
	linger   *linger // begun when the last one was answered; nil before that

	// Results come both from the leader and from this node's own state
	// machine, each in log order. All those up to seen have been handled.
	seen uint64
	// missed is the last entry whose results our own state machine could not
	// supply, because a snapshot skipped it. Only the leader can fill a gap
	// between seen and missed.
	missed uint64
}

func newOrigin(timeout time.Duration, b *budget.Budget, log hclog.Logger, committed func(int, time.Duration)) *origin {
	return &origin{timeout: timeout, budget: b, log: log, committed: committed, active: map[uint64]*call{}, parked: map[uint64]*call{}}
}

func (o *origin) submit(c *call) {
	o.mu.Lock()
	defer o.mu.Unlock()
	c.client.promptness.returned()
	o.admit(c)
	o.dispatch()
}

func (o *origin) admit(c *call) {
	o.counter++
	c.id = o.counter
	o.activate(c)
	o.enqueue(c)
}

// activate starts the request timeout.
func (o *origin) activate(c *call) {
	delete(o.parked, c.id)
	o.active[c.id] = c
	c.deadline = time.Now().Add(o.timeout)
}

func (o *origin) enqueue(c *call) {
	c.state = queued
	if c.run.ReadOnly() && !c.logged {
		o.reads = append(o.reads, c)
	} else {
		o.writes = append(o.writes, c)
	}
}

// dispatch sends the next batches, if the last ones have been answered.
func (o *origin) dispatch() {
	s := &o.session
	if s.send == nil {
		return
	}
	if !s.writing && (len(o.cancels)+len(o.writes) > 0 || o.subscribers.changed()) && !o.lingering() {
		var batch fsm.Batch
		// Cancels go first, so that no push in this batch serves a client that has left.
		for _, c := range o.cancels {
			batch.Cancel(c.id)
		}
		reported, commands := o.subscribers.report(&batch), 0
		if !o.budget.Overdrawn(o.replyBytes) { // Otherwise the next sweep tries again.
			commands = fill(&batch, &o.writes)
		}
		if commands > 0 || len(o.cancels) > 0 || reported {
			s.seq++
			s.writing, s.sentAt, s.commands = true, time.Now(), commands
			s.send(message{kind: msgWrite, number: s.seq, batch: batch.Bytes()})
		}
		o.cancels = nil
	}
	if !s.reading && len(o.reads) > 0 {
		var batch fsm.Batch
		if fill(&batch, &o.reads) > 0 {
			s.reading = true
			s.send(message{kind: msgRead, batch: batch.Bytes()})
		}
	}
}

func (o *origin) lingering() bool {
	return o.session.linger != nil && o.session.linger.holds(func() {
		o.mu.Lock()
		defer o.mu.Unlock()
		o.dispatch()
	})
}

// fill moves calls from the front of a queue into a batch, and returns how
// many commands they hold.
func fill(batch *fsm.Batch, queue *[]*call) (commands int) {
	taken, size := 0, 0
	for ; taken < len(*queue) && size < batchBytes; taken++ {
		if c := (*queue)[taken]; c.state == queued {
			size += c.run.Size()
		}
	}
	batch.Grow(taken, size)
	for _, c := range (*queue)[:taken] {
		if c.state == queued {
			batch.Add(c.id, c.run)
			c.state = sent
			commands += max(1, c.run.Len()) // Even an empty run awaits its result.
		}
	}
	rest := copy(*queue, (*queue)[taken:])
	clear((*queue)[rest:])
	*queue = (*queue)[:rest]
	return commands
}

func (o *origin) cancel(c *call) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if c.state == finished || c.cancelled {
		return
	}
	c.cancelled = true
	switch {
	case c.state == queued:
		o.finish(c, nil, nil)
	case o.parked[c.id] != nil:
		o.activate(c)
		o.cancels = append(o.cancels, c)
		o.dispatch()
	}
	// Otherwise its fate is not known yet, and whatever settles it sees the flag.
}

// finish forgets a call and tells its client, if it still has one.
func (o *origin) finish(c *call, replies [][]byte, err error) {
	c.state = finished
	delete(o.parked, c.id)
	o.deactivate(c)
	c.tell(replies, err)
}

func (o *origin) deactivate(c *call) {
	delete(o.active, c.id)
	if len(o.active) == 0 {
		o.settled.Raise()
	}
}

func (c *call) tell(replies [][]byte, err error) {
	switch {
	case c.client == nil:
	case c.rank == 0:
		c.client.answers <- answer{replies: replies, err: err}
	case len(replies) == 0:
		c.client.wakes <- Wake{Err: err}
	default:
		c.client.wakes <- Wake{Reply: replies[0]}
	}
	c.client = nil
}

// giveBack returns what a blocking pop took for a client that cannot have it.
func (o *origin) giveBack(command fsm.Run, reply []byte) {
	if push, ok := command.Undo(reply); ok {
		o.admit(&call{run: &push, givesBack: true})
	}
}

// expire answers the calls whose request timeout has ended.
func (o *origin) expire(now time.Time) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, c := range o.active {
		switch {
		case c.client == nil || now.Before(c.deadline):
		case c.state == queued || c.run.ReadOnly():
			o.finish(c, nil, ErrNotExecuted)
		default:
			// The call stays until its fate is known: if it turns out to have
			// taken an element, that must be given back.
			if c.rank == 0 {
				run := c.run.Clone()
				c.run = &run
			}
			c.tell(nil, ErrInDoubt)
		}
	}
	o.writes, o.reads = stillQueued(o.writes), stillQueued(o.reads)
	o.replyBytes = 0
	o.dispatch()
}

// drain waits for the give-backs of clients that left during a shutdown.
func (o *origin) drain(ctx context.Context) {
	_ = o.settled.Until(ctx, func() bool {
		o.mu.Lock()
		defer o.mu.Unlock()
		return len(o.active) == 0
	})
}
