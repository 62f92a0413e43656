package queues

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"strconv"

	"github.com/cespare/xxhash/v2"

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
	worker     string
	fair       bool

	blocks  bool
	blockMs int64
}

const (
	errNoLease        command.Error = "ERR LEASE is required"
	errMaxTries       command.Error = "ERR MAXTRIES must be an integer, 1 or more"
	errTriesNeedKey   command.Error = "ERR MAXTRIES and DEADLETTER go together"
	errDeadLetterLoop command.Error = "ERR the DEADLETTER key must not be one of the queues"

	errNoRoomToReserve command.Error = "OOM no memory is left for more leases; acknowledge or release the jobs that are reserved"
)

// Q.RESERVE numkeys key [key ...] LEASE ms [COUNT n] [BLOCK ms] [MAXTRIES n DEADLETTER key] [WORKER name] [FAIR]
func qreserve(c *command.Call) error {
	r, err := parseReserve(c.Args, c.Version)
	if err != nil {
		return err
	}
	if r.maxTries > 0 {
		if _, _, err := command.Read[*list.List](c, r.deadLetter); err != nil {
			return err
		}
	}
	first, group := 0, uint64(0)
	if r.fair {
		first, group = r.turn(c)
	}
	for step := range r.keys {
		i := (first + step) % len(r.keys)
		o, l, err := command.Read[*list.List](c, r.keys[i])
		if err != nil {
			return err
		}
		if l.Len() == 0 && !isReturning(c, l) {
			continue
		}
		if err = r.reserve(c, o); err == nil && r.fair {
			c.Keyspace.SetTurn(group, i+1)
		}
		return err
	}
	if r.blocks {
		return command.ErrWouldBlock
	}
	c.Array(0)
	return nil
}

func waitToReserve(args [][]byte) (command.Wait, error) {
	r, err := parseReserve(args, math.MaxInt)
	return command.Wait{Keys: r.keys, Type: list.TypeName, TimeoutMs: r.blockMs, TimedOut: command.EmptyArray, Unserved: command.EmptyArray}, err
}

func undoReserve(_ [][]byte, reply []byte) (commands [][][]byte) {
	jobs := command.BulkStrings(reply) // Each gave its key, its receipt and its element.
	for i := len(jobs) - 3; i >= 0; i -= 3 {
		commands = append(commands, [][]byte{[]byte("q.nack"), jobs[i], jobs[i+1]})
	}
	return commands
}

func parseReserve(args [][]byte, version int) (r reservation, err error) {
	numKeys, err := command.ParseAtLeast(args[1], 1, command.ErrNumKeys)
	if err != nil {
		return r, err
	}
	if args = args[2:]; numKeys > int64(len(args)) {
		return r, command.ErrSyntax
	}
	r = reservation{keys: args[:numKeys], count: 1}
	hasDeadLetter := false
	for options := args[numKeys:]; len(options) > 0; {
		if version > 1 && command.IsWord(options[0], "fair") {
			r.fair, options = true, options[1:]
			continue
		}
		option := options[:min(2, len(options))]
		options = options[len(option):]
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
		case version > 1 && command.IsWord(name, "worker"):
			r.worker, err = parseLabel("WORKER", value)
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

func reserveVersion(args [][]byte) int {
	numKeys, err := command.ParseAtLeast(args[1], 1, command.ErrNumKeys)
	if err != nil || numKeys > int64(len(args)-2) {
		return 1
	}
	return optionsVersion(args[2+numKeys:], "worker", "fair")
}

// reserve replies with up to r.count jobs from the head of o.
func (r *reservation) reserve(c *command.Call, o *keyspace.Object) error {
	// Each job repeats the names of two keys, which may be far longer than it is.
	const namesBudget = 16 << 20
	most := int(min(r.count, 1+namesBudget/int64(queue.JobOverhead+len(o.Key())+len(r.deadLetter))))
	o, l := command.Edit[*list.List](c, o)
	if returnMore(c, o.Key(), l, most) {
		c.DB.Changed(o)
	}
	n := max(l.Fit(list.Left, min(most, l.Len()), 6*command.ValueWeight+int64(len(o.Key())), c.ReplyRoom()), 1)
	n, err := r.afford(c, l, r.together(l, n))
	if err != nil {
		return err
	}

	deadLetter := string(r.deadLetter)
	c.Array(n)
	for range n {
		element, tries := l.Pop(list.Left)
		j := &queue.Job{
			ID: c.Keyspace.NextJobID(), DueMs: c.After(r.leaseMs), Element: bytes.Clone(element),
			Tries: tries.Next(), Reserved: true, Label: r.worker,
		}
		if r.isLastTry(tries) {
			j.LastTry, j.DeadLetter = true, deadLetter
		}
		l.Held().Add(j)

		c.Array(4)
		c.Bulk(o.Key())
		writeID(c, j.ID)
		c.Bulk(j.Element)
		c.Integer(j.Tries.Count())
	}
	c.DB.Changed(o)
	return nil
}

func writeID(c *command.Call, id uint64) {
	var digits [20]byte
	c.Bulk(strconv.AppendUint(digits[:0], id, 10))
}

// isLastTry is for a job that has had these tries so far.
func (r *reservation) isLastTry(tries queue.Tries) bool {
	return r.maxTries > 0 && tries.Next().Count() >= r.maxTries
}

// together returns how many of the first n jobs may go to one worker. After a
// lapse, a job has its last try alone: whatever killed its worker may have been
// another job of the same batch.
func (r *reservation) together(l *list.List, n int) int {
	for i := range n {
		if tries := l.TriesAt(i); tries.Lapsed() && r.isLastTry(tries) {
			return max(i, 1)
		}
	}
	return n
}

// afford returns how many of the first n jobs there is memory to hold.
func (r *reservation) afford(c *command.Call, l *list.List, n int) (int, error) {
	headroom, cost := c.Headroom(), l.HoldingCost()
	for i := range n {
		next := int64(queue.JobOverhead + len(r.worker))
		if r.isLastTry(l.TriesAt(i)) {
			next += int64(len(r.deadLetter))
		}
		if cost+next > headroom {
			n = i
			break
		}
		cost += next
	}
	if n > 0 {
		c.UseHeadroom(cost)
		return n, nil
	}
	// With no lease to wait for, one job goes out in any case, unless all that it
	// might do is create a key.
	if c.Keyspace.Jobs().Reserved > 0 || r.isLastTry(l.TriesAt(0)) && c.DB.Read(r.deadLetter) == nil {
		return 0, errNoRoomToReserve
	}
	return 1, nil
}

// turn returns the index of the key whose turn it is, and the number under which
// consumers of the same keys keep it.
func (r *reservation) turn(c *command.Call) (first int, group uint64) {
	var hash xxhash.Digest
	hash.ResetWithSeed(uint64(c.DB.Number()))
	for _, key := range r.keys {
		var length [binary.MaxVarintLen64]byte
		_, _ = hash.Write(binary.AppendUvarint(length[:0], uint64(len(key))))
		_, _ = hash.Write(key)
	}
	first, known := c.Keyspace.Turn(hash.Sum64())
	if !known { // Starting at the first key each time would starve the others.
		first = int(c.Seed() % math.MaxInt32)
	}
	return first % len(r.keys), hash.Sum64()
}
