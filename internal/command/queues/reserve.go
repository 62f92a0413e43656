package queues

import (
	"bytes"
	"math"
	"slices"
	"strconv"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/keyspace"
	"github.com/raftlist/raftlist/internal/value/list"
	"github.com/raftlist/raftlist/internal/value/queue"
)

// A reservation is the arguments of Q.RESERVE.
type reservation struct {
	keys       [][]byte
	count      int64
	leaseMs    int64
	maxTries   int64 // Zero for no limit.
	deadLetter []byte

	blocks  bool
	blockMs int64
}

const (
	errNoLease        command.Error = "ERR LEASE is required"
	errMaxTries       command.Error = "ERR MAXTRIES must be an integer, 1 or more"
	errTriesNeedKey   command.Error = "ERR MAXTRIES and DEADLETTER go together"
	errDeadLetterLoop command.Error = "ERR the DEADLETTER key must not be one of the queues"
)

// Q.RESERVE numkeys key [key ...] LEASE ms [COUNT n] [BLOCK ms] [MAXTRIES n DEADLETTER key]
func qreserve(c *command.Call) error {
	r, err := parseReserve(c.Args)
	if err != nil {
		return err
	}
	if r.maxTries > 0 {
		if _, _, err := command.Read[*list.List](c, r.deadLetter); err != nil {
			return err
		}
	}
	for _, key := range r.keys {
		o, l, err := command.Read[*list.List](c, key)
		if err != nil {
			return err
		}
		if l.Len() > 0 {
			r.reserve(c, o)
			return nil
		}
	}
	if r.blocks {
		return command.ErrWouldBlock
	}
	c.Array(0)
	return nil
}

func waitToReserve(args [][]byte) (command.Wait, error) {
	r, err := parseReserve(args)
	return command.Wait{Keys: r.keys, Type: list.TypeName, TimeoutMs: r.blockMs, TimedOut: command.EmptyArray, Unserved: command.EmptyArray}, err
}

func undoReserve(_ [][]byte, reply []byte) (commands [][][]byte) {
	jobs := command.BulkStrings(reply) // Each gave its key, its receipt and its element.
	for i := len(jobs) - 3; i >= 0; i -= 3 {
		commands = append(commands, [][]byte{[]byte("q.nack"), jobs[i], jobs[i+1]})
	}
	return commands
}

func parseReserve(args [][]byte) (r reservation, err error) {
	numKeys, err := command.ParseAtLeast(args[1], 1, command.ErrNumKeys)
	if err != nil {
		return r, err
	}
	if args = args[2:]; numKeys > int64(len(args)) {
		return r, command.ErrSyntax
	}
	r = reservation{keys: args[:numKeys], count: 1}
	hasDeadLetter := false
	for option := range slices.Chunk(args[numKeys:], 2) {
		switch name, value := option[0], option[len(option)-1]; {
		case len(option) < 2:
			err = command.ErrSyntax
		case command.IsWord(name, "lease"):
			r.leaseMs, err = command.ParseSpan("LEASE", value, 1)
		case command.IsWord(name, "count"):
			r.count, err = command.ParseAtLeast(value, 1, command.ErrPopCount)
		case command.IsWord(name, "block"):
			r.blocks = true
			r.blockMs, err = command.ParseSpan("BLOCK", value, 0)
		case command.IsWord(name, "maxtries"):
			r.maxTries, err = command.ParseAtLeast(value, 1, errMaxTries)
		case command.IsWord(name, "deadletter"):
			r.deadLetter, hasDeadLetter = value, true
		default:
			err = command.ErrSyntax
		}
		if err != nil {
			return r, err
		}
	}
	switch {
	case r.leaseMs == 0:
		return r, errNoLease
	case hasDeadLetter != (r.maxTries > 0):
		return r, errTriesNeedKey
	case hasDeadLetter && slices.ContainsFunc(r.keys, func(key []byte) bool { return bytes.Equal(key, r.deadLetter) }):
		return r, errDeadLetterLoop
	}
	return r, nil
}

// reserve replies with up to r.count jobs from the head of o.
func (r *reservation) reserve(c *command.Call, o *keyspace.Object) {
	// Each job repeats the names of two keys, which may be far longer than it is.
	const namesBudget = 16 << 20
	deadLetter := bytes.Clone(r.deadLetter)
	o, l := command.Edit[*list.List](c, o)
	n := int(min(r.count, int64(l.Len()), 1+namesBudget/int64(queue.JobOverhead+len(o.Key())+len(deadLetter))))
	n = max(l.Fit(list.Left, n, 6*command.ValueWeight+int64(len(o.Key())), c.ReplyRoom()), 1)
	c.Array(n)
	for range n {
		element, tried := l.Pop(list.Left)
		j := &queue.Job{
			ID: c.Keyspace.NextJobID(), DueMs: c.After(r.leaseMs), Element: bytes.Clone(element),
			Tries: min(tried+1, math.MaxInt32), Reserved: true,
		}
		if r.maxTries > 0 && int64(j.Tries) >= r.maxTries {
			j.LastTry, j.DeadLetter = true, deadLetter
		}
		l.Held().Add(j)

		var receipt [20]byte
		c.Array(4)
		c.Bulk(o.Key())
		c.Bulk(strconv.AppendUint(receipt[:0], j.ID, 10))
		c.Bulk(j.Element)
		c.Integer(int64(j.Tries))
	}
	c.DB.Changed(o)
}
