package queues

import (
	"cmp"
	"slices"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/failures"
	"github.com/raftlist/raftlist/internal/resp"
	"github.com/raftlist/raftlist/internal/value/list"
	"github.com/raftlist/raftlist/internal/value/queue"
)

const errNoRoomToDelay command.Error = "OOM no memory is left for more delayed jobs; this one is still reserved"

// heldJob returns nil unless the list, which holds jobs, has one with this id.
func heldJob(l *list.List, id []byte) *queue.Job {
	if n, ok := resp.ParseInt(id); ok {
		return l.Held().ByID(uint64(n))
	}
	return nil
}

// liveLease returns the job that the queue at c.Args[1] has reserved under a
// receipt, or nil if that lease is over.
func liveLease(c *command.Call, receipt []byte) (*queue.Job, error) {
	o, l, err := command.Read[*list.List](c, c.Args[1])
	if !o.HoldsJobs() {
		return nil, err
	}
	j := heldJob(l, receipt)
	if j == nil || !j.Reserved {
		return nil, nil
	}
	if c.NowMs <= j.DueMs {
		return j, nil
	}
	// With a backlog, a lapsed lease may not have had its turn yet. It ends now, so
	// that no slower clock can bring it back to life.
	removeHeld(c, func(l *list.List) {
		if j = lapse(c, c.Args[1], l, j); j == nil {
			return
		}
		if c.Version < 2 {
			makeReady(l, j, c.Second())
		} else {
			l.Held().Add(j) // It still returns in its turn.
		}
	}, j)
	return nil, nil
}

// removeHeld takes jobs out of the queue at c.Args[1], and has then decide what
// becomes of them, unless that is nil.
func removeHeld(c *command.Call, then func(*list.List), jobs ...*queue.Job) {
	o, l := command.Edit[*list.List](c, c.DB.Read(c.Args[1]))
	for _, j := range jobs {
		l.Held().Remove(j)
	}
	if then != nil {
		then(l)
	}
	c.DB.Changed(o)
}

// Q.ACK key receipt [receipt ...]
func qack(c *command.Call) error {
	var acknowledged int64
	for _, receipt := range c.Args[2:] {
		j, err := liveLease(c, receipt)
		if err != nil {
			return err
		}
		if j != nil {
			removeHeld(c, nil, j)
			acknowledged++
		}
	}
	c.Integer(acknowledged)
	return nil
}

// Q.NACK key receipt [DELAY ms] [REASON text]
func qnack(c *command.Call) error {
	delayMs, reason, err := parseNack(c)
	if err != nil {
		return err
	}
	j, err := liveLease(c, c.Args[2])
	switch {
	case err != nil:
		return err
	case j == nil:
	case c.GivesBack:
		giveBack(c, j)
	case delayMs == 0 || j.LastTry:
		removeHeld(c, func(l *list.List) {
			if !fail(c, c.Args[1], l, j, reason) {
				makeReady(l, j, c.Second())
			}
		}, j)
	case c.Headroom() < c.Allowance()/2: // The other half is for the leases that drain the queue.
		return errNoRoomToDelay
	default:
		removeHeld(c, func(l *list.List) {
			fail(c, c.Args[1], l, j, reason)
			l.Held().Add(&queue.Job{ID: j.ID, DueMs: c.After(delayMs), Element: j.Element, Tries: j.Tries})
		}, j)
	}
	c.Boolean(j != nil)
	return nil
}

func parseNack(c *command.Call) (delayMs int64, reason string, err error) {
	if c.Version < 2 && len(c.Args) != 3 && len(c.Args) != 5 {
		return 0, "", command.ErrSyntax
	}
	delayed := false
	for option := range slices.Chunk(c.Args[3:], 2) {
		switch name, value := option[0], option[len(option)-1]; {
		case len(option) == 2 && !delayed && command.IsWord(name, "delay"):
			delayMs, err = command.ParseSpan("DELAY", value, 0)
			delayed = true
		case len(option) == 2 && c.Version > 1 && command.IsWord(name, "reason"):
			reason = string(value[:min(len(value), failures.MaxReasonBytes)])
		default:
			err = command.ErrSyntax
		}
		if err != nil {
			return 0, "", err
		}
	}
	return delayMs, reason, nil
}

func nackVersion(args [][]byte) int { return optionsVersion(args[3:], "reason") }

// Q.RELEASE key receipt [receipt ...]
func qrelease(c *command.Call) error {
	var jobs []*queue.Job
	for _, receipt := range c.Args[2:] {
		j, err := liveLease(c, receipt)
		if err != nil {
			return err
		}
		if j != nil {
			jobs = append(jobs, j)
		}
	}
	// The one that was reserved first reaches the head last.
	slices.SortFunc(jobs, func(a, b *queue.Job) int { return cmp.Compare(b.ID, a.ID) })
	if jobs = slices.Compact(jobs); len(jobs) > 0 {
		giveBack(c, jobs...)
	}
	c.Integer(int64(len(jobs)))
	return nil
}

// giveBack returns reserved jobs to the head, as if this try had never been.
func giveBack(c *command.Call, jobs ...*queue.Job) {
	removeHeld(c, func(l *list.List) {
		for _, j := range jobs {
			l.ReturnToHead(j.Element, j.Tries.Previous(), c.Second())
		}
	}, jobs...)
}

// Q.EXTEND key receipt ms
func qextend(c *command.Call) error {
	ms, err := command.ParseSpan("a lease", c.Args[3], 1)
	if err != nil {
		return err
	}
	j, err := liveLease(c, c.Args[2])
	if err != nil {
		return err
	}
	if j != nil {
		extended := *j
		extended.DueMs = c.After(ms)
		removeHeld(c, func(l *list.List) { l.Held().Add(&extended) }, j)
	}
	c.Boolean(j != nil)
	return nil
}

// Q.CANCEL key id [id ...]
// Q.CANCEL key NAME name
func qcancel(c *command.Call) error {
	ids, find := c.Args[2:], heldJob
	if command.IsWord(c.Args[2], "name") {
		if len(c.Args) != 4 {
			return command.ErrSyntax
		}
		ids, find = c.Args[3:], func(l *list.List, name []byte) *queue.Job { return l.Held().ByName(string(name)) }
	}
	var cancelled int64
	for _, id := range ids {
		o, l, err := command.Read[*list.List](c, c.Args[1])
		if err != nil {
			return err
		}
		if !o.HoldsJobs() {
			break
		}
		if j := find(l, id); j != nil {
			removeHeld(c, nil, j)
			cancelled++
		}
	}
	c.Integer(cancelled)
	return nil
}
