package queues

import (
	"bytes"
	"math"
	"slices"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/value/list"
	"github.com/raftlist/raftlist/internal/value/queue"
)

const (
	errFull       command.Error = "FULL the queue has reached its MAXLEN"
	errMaxLen     command.Error = "ERR MAXLEN must be an integer, 0 or more"
	errAt         command.Error = "ERR AT must be a Unix time in milliseconds, at most a hundred years ahead"
	errDelayAndAt command.Error = "ERR DELAY and AT do not go together"
)

// pushOptions are those of Q.PUSH.
type pushOptions struct {
	dueMs  int64 // Zero for a job that is ready at once.
	name   string
	maxLen int64
}

// Q.PUSH key element [DELAY ms | AT unix-ms] [NAME name] [MAXLEN n]
func qpush(c *command.Call) error {
	p, err := parsePush(c)
	if err != nil {
		return err
	}
	o, l, err := command.Read[*list.List](c, c.Args[1])
	if err != nil {
		return err
	}
	var replaced *queue.Job
	others := l.Jobs().Total()
	if p.name != "" && o.HoldsJobs() {
		if replaced = l.Held().ByName(p.name); replaced != nil {
			others--
		}
	}
	if others >= p.maxLen {
		return errFull
	}

	o, l = command.EditOrCreate[list.List](c, c.Args[1], o)
	if replaced != nil {
		l.Held().Remove(replaced)
	} else {
		l.CountArrival(c.Second())
	}
	if p.dueMs == 0 {
		l.Append(c.Args[2], c.Second())
	} else {
		l.Held().Add(&queue.Job{ID: c.Keyspace.NextJobID(), DueMs: p.dueMs, Element: bytes.Clone(c.Args[2]), Label: p.name})
	}
	c.DB.Changed(o)
	c.Integer(others + 1)
	return nil
}

func parsePush(c *command.Call) (p pushOptions, err error) {
	p.maxLen = math.MaxInt64
	delayMs, atMs := int64(-1), int64(-1)
	for option := range slices.Chunk(c.Args[3:], 2) {
		switch name, value := option[0], option[len(option)-1]; {
		case len(option) < 2:
			err = command.ErrSyntax
		case command.IsWord(name, "delay"):
			delayMs, err = command.ParseSpan("DELAY", value, 0)
		case command.IsWord(name, "maxlen"):
			p.maxLen, err = command.ParseAtLeast(value, 0, errMaxLen)
		case c.Version > 1 && command.IsWord(name, "at"):
			if atMs, err = command.ParseAtLeast(value, 0, errAt); atMs > c.After(command.MaxSpanMs) {
				err = errAt
			}
		case c.Version > 1 && command.IsWord(name, "name"):
			p.name, err = parseLabel("NAME", value)
		default:
			err = command.ErrSyntax
		}
		if err != nil {
			return p, err
		}
	}
	switch {
	case delayMs >= 0 && atMs >= 0:
		return p, errDelayAndAt
	case delayMs > 0:
		p.dueMs = c.After(delayMs)
	case atMs > c.After(0):
		p.dueMs = atMs
	}
	return p, nil
}

func pushVersion(args [][]byte) int { return optionsVersion(args[3:], "at", "name") }
