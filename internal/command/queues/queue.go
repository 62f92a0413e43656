package queues

import (
	"bytes"
	"slices"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/keyspace"
	"github.com/raftlist/raftlist/internal/resp"
	"github.com/raftlist/raftlist/internal/value/list"
	"github.com/raftlist/raftlist/internal/value/queue"
)

const errFull command.Error = "FULL the queue has reached its MAXLEN"

// Q.PUSH key element [DELAY ms] [MAXLEN n]
func qpush(c *command.Call) (err error) {
	delayMs, maxLen := int64(0), keyspace.Never
	for option := range slices.Chunk(c.Args[3:], 2) {
		switch {
		case len(option) == 2 && command.IsWord(option[0], "delay"):
			delayMs, err = command.ParseSpan("DELAY", option[1], 0)
		case len(option) == 2 && command.IsWord(option[0], "maxlen"):
			maxLen, err = command.ParseAtLeast(option[1], 0, command.Error("ERR MAXLEN must be an integer, 0 or more"))
		default:
			err = command.ErrSyntax
		}
		if err != nil {
			return err
		}
	}
	o, l, err := command.Read[*list.List](c, c.Args[1])
	if err != nil {
		return err
	}
	if l.Jobs().Total() >= maxLen {
		return errFull
	}
	if o, l = command.EditOrCreate[list.List](c, c.Args[1], o); delayMs == 0 {
		l.Push(list.Right, c.Args[2])
	} else {
		l.Held().Add(&queue.Job{ID: c.Keyspace.NextJobID(), DueMs: c.After(delayMs), Element: bytes.Clone(c.Args[2])})
	}
	c.DB.Changed(o)
	c.Integer(l.Jobs().Total())
	return nil
}

// endLease takes the job with this receipt out of the queue at c.Args[1], and
// has then decide what becomes of it. It reports whether the receipt was live.
func endLease(c *command.Call, receipt []byte, then func(*list.List, queue.Job)) (live bool, err error) {
	o, l, err := command.Read[*list.List](c, c.Args[1])
	id, isNumber := resp.ParseInt(receipt)
	if !o.HoldsJobs() || !isNumber {
		return false, err
	}
	j := l.Held().Lease(uint64(id))
	if j == nil {
		return false, nil
	}
	o, l = command.Edit[*list.List](c, o)
	l.Held().Remove(j)
	// With a backlog, a lapsed lease may not have had its turn yet. It has that
	// now, so that no slower clock can bring it back to life.
	if live = c.NowMs <= j.DueMs; live {
		then(l, *j)
	} else {
		release(c, l, j)
	}
	c.DB.Changed(o)
	return live, nil
}

// Q.ACK key receipt [receipt ...]
func qack(c *command.Call) error {
	var acknowledged int64
	for _, receipt := range c.Args[2:] {
		if _, err := endLease(c, receipt, func(*list.List, queue.Job) { acknowledged++ }); err != nil {
			return err
		}
	}
	c.Integer(acknowledged)
	return nil
}

// Q.NACK key receipt [DELAY ms]
func qnack(c *command.Call) (err error) {
	var delayMs int64
	if len(c.Args) > 3 {
		if len(c.Args) != 5 || !command.IsWord(c.Args[3], "delay") {
			return command.ErrSyntax
		}
		if delayMs, err = command.ParseSpan("DELAY", c.Args[4], 0); err != nil {
			return err
		}
	}
	live, err := endLease(c, c.Args[2], func(l *list.List, j queue.Job) {
		switch {
		case c.GivesBack: // No worker ever saw it, so that try does not count.
			l.ReturnToHead(j.Element, j.Tries-1)
		case delayMs == 0 || j.LastTry:
			release(c, l, &j)
		default:
			j.Reserved, j.DueMs = false, c.After(delayMs)
			l.Held().Add(&j)
		}
	})
	if err == nil {
		c.Boolean(live)
	}
	return err
}

// Q.EXTEND key receipt ms
func qextend(c *command.Call) error {
	ms, err := command.ParseSpan("a lease", c.Args[3], 1)
	if err != nil {
		return err
	}
	live, err := endLease(c, c.Args[2], func(l *list.List, j queue.Job) {
		j.DueMs = c.After(ms)
		l.Held().Add(&j)
	})
	if err == nil {
		c.Boolean(live)
	}
	return err
}

// Q.INFO key
func qinfo(c *command.Call) error {
	_, l, err := command.Read[*list.List](c, c.Args[1])
	if err != nil {
		return err
	}
	jobs := l.Jobs()
	c.Map(3)
	c.Field("ready", jobs.Ready)
	c.Field("reserved", jobs.Reserved)
	c.Field("delayed", jobs.Delayed)
	return nil
}
