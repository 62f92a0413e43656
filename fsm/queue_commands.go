package fsm

import (
	"bytes"
	"slices"

	"github.com/raftlist/raftlist/internal/resp"
)

const errFull replyError = "FULL the queue has reached its MAXLEN"

// readQueue is readAs for commands that also see a list with nothing ready.
func (db *database) readQueue(key []byte) (*object, error) {
	o := db.read(key)
	if o != nil && o.kind != kindList {
		return nil, errWrongType
	}
	return o, nil
}

// Q.PUSH key element [DELAY ms] [MAXLEN n]
func qpush(c *call) (err error) {
	delayMs, maxLen := int64(0), Never
	for option := range slices.Chunk(c.args[3:], 2) {
		switch {
		case len(option) == 2 && isWord(option[0], "delay"):
			delayMs, err = parseSpan("DELAY", option[1], 0)
		case len(option) == 2 && isWord(option[0], "maxlen"):
			maxLen, err = parseAtLeast(option[1], 0, replyError("ERR MAXLEN must be an integer, 0 or more"))
		default:
			err = errSyntax
		}
		if err != nil {
			return err
		}
	}
	o, err := c.db.readQueue(c.args[1])
	if err != nil {
		return err
	}
	if o.jobs().Total() >= maxLen {
		return errFull
	}
	if o = c.db.writeList(c.args[1], o); delayMs == 0 {
		o.push(right, c.args[2])
	} else {
		o.queued().hold(&job{id: c.keys.nextJobID(), dueMs: c.after(delayMs), element: bytes.Clone(c.args[2])})
	}
	c.db.changed(o)
	c.integer(o.jobs().Total())
	return nil
}

// endLease takes the job with this receipt out of the queue at c.args[1], and
// has then decide what becomes of it. It reports whether the receipt was live.
func (c *call) endLease(receipt []byte, then func(*object, job)) (live bool, err error) {
	o, err := c.db.readQueue(c.args[1])
	id, isNumber := resp.ParseInt(receipt)
	if !o.holdsJobs() || !isNumber {
		return false, err
	}
	j, found := o.queue.leases.Get(&job{id: uint64(id)})
	if !found {
		return false, nil
	}
	o = c.db.write(o)
	o.queue.drop(j)
	// With a backlog, a lapsed lease may not have had its turn yet. It has that
	// now, so that no slower clock can bring it back to life.
	if live = c.stamp.NowMs <= j.dueMs; live {
		then(o, *j)
	} else {
		c.db.release(o, j)
	}
	c.db.changed(o)
	return live, nil
}

// Q.ACK key receipt [receipt ...]
func qack(c *call) error {
	var acknowledged int64
	for _, receipt := range c.args[2:] {
		if _, err := c.endLease(receipt, func(*object, job) { acknowledged++ }); err != nil {
			return err
		}
	}
	c.integer(acknowledged)
	return nil
}

// Q.NACK key receipt [DELAY ms]
func qnack(c *call) (err error) {
	var delayMs int64
	if len(c.args) > 3 {
		if len(c.args) != 5 || !isWord(c.args[3], "delay") {
			return errSyntax
		}
		if delayMs, err = parseSpan("DELAY", c.args[4], 0); err != nil {
			return err
		}
	}
	return c.replyLive(c.endLease(c.args[2], func(o *object, j job) {
		switch {
		case c.givesBack: // No worker ever saw it, so that try does not count.
			o.returnToHead(j.element, j.tries-1)
		case delayMs == 0 || j.lastTry:
			c.db.release(o, &j)
		default:
			j.reserved, j.dueMs = false, c.after(delayMs)
			o.queue.hold(&j)
		}
	}))
}

// Q.EXTEND key receipt ms
func qextend(c *call) error {
	ms, err := parseSpan("a lease", c.args[3], 1)
	if err != nil {
		return err
	}
	return c.replyLive(c.endLease(c.args[2], func(o *object, j job) {
		j.dueMs = c.after(ms)
		o.queue.hold(&j)
	}))
}

func (c *call) replyLive(live bool, err error) error {
	if err == nil {
		c.boolean(live)
	}
	return err
}

// Q.INFO key
func qinfo(c *call) error {
	o, err := c.db.readQueue(c.args[1])
	if err != nil {
		return err
	}
	jobs := o.jobs()
	c.pairs(3)
	c.field("ready", jobs.Ready)
	c.field("reserved", jobs.Reserved)
	c.field("delayed", jobs.Delayed)
	return nil
}
