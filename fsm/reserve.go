package fsm

import (
	"bytes"
	"math"
	"slices"
	"strconv"
)

// leaseTerms turn a pop into a reservation.
type leaseTerms struct {
	ms         int64 // Zero for a plain pop.
	maxTries   int64 // Zero for no limit.
	deadLetter []byte

	blocks  bool
	blockMs int64
}

const (
	errNoLease        replyError = "ERR LEASE is required"
	errMaxTries       replyError = "ERR MAXTRIES must be an integer, 1 or more"
	errTriesNeedKey   replyError = "ERR MAXTRIES and DEADLETTER go together"
	errDeadLetterLoop replyError = "ERR the DEADLETTER key must not be one of the queues"
)

// Q.RESERVE numkeys key [key ...] LEASE ms [COUNT n] [BLOCK ms] [MAXTRIES n DEADLETTER key]
func qreserve(c *call) error {
	p, err := parseReserve(c.args)
	if err != nil {
		return err
	}
	if p.lease.maxTries > 0 {
		if _, err := c.db.readQueue(p.lease.deadLetter); err != nil {
			return err
		}
	}
	if p.lease.blocks {
		return popOrBlock(c, p)
	}
	return popNow(c, p)
}

func parseReserve(args [][]byte) (p popRequest, err error) {
	numKeys, err := parseAtLeast(args[1], 1, errNumKeys)
	if err != nil {
		return p, err
	}
	if args = args[2:]; numKeys > int64(len(args)) {
		return p, errSyntax
	}
	p = popRequest{keys: args[:numKeys], count: 1}
	lease, hasDeadLetter := &p.lease, false
	for option := range slices.Chunk(args[numKeys:], 2) {
		switch name, value := option[0], option[len(option)-1]; {
		case len(option) < 2:
			err = errSyntax
		case isWord(name, "lease"):
			lease.ms, err = parseSpan("LEASE", value, 1)
		case isWord(name, "count"):
			p.count, err = parseAtLeast(value, 1, errPopCount)
		case isWord(name, "block"):
			lease.blocks = true
			lease.blockMs, err = parseSpan("BLOCK", value, 0)
		case isWord(name, "maxtries"):
			lease.maxTries, err = parseAtLeast(value, 1, errMaxTries)
		case isWord(name, "deadletter"):
			lease.deadLetter, hasDeadLetter = value, true
		default:
			err = errSyntax
		}
		if err != nil {
			return p, err
		}
	}
	switch {
	case lease.ms == 0:
		return p, errNoLease
	case hasDeadLetter != (lease.maxTries > 0):
		return p, errTriesNeedKey
	case hasDeadLetter && slices.ContainsFunc(p.keys, func(key []byte) bool { return bytes.Equal(key, lease.deadLetter) }):
		return p, errDeadLetterLoop
	}
	return p, nil
}

// reserve replies with up to p.count jobs from the head of o.
func (p *popRequest) reserve(c *call, o *object) {
	// Each job repeats the names of two keys, which may be far longer than it is.
	const namesBudget = 16 << 20
	deadLetter := bytes.Clone(p.lease.deadLetter)
	n := int(min(p.count, listLen(o), 1+namesBudget/int64(jobOverhead+len(o.key)+len(deadLetter))))
	o = c.db.write(o)
	c.array(n)
	for range n {
		element, tried := o.pop(left)
		j := &job{
			id: c.keys.nextJobID(), dueMs: c.after(p.lease.ms), element: bytes.Clone(element),
			tries: min(tried+1, math.MaxInt32), reserved: true,
		}
		if p.lease.maxTries > 0 && int64(j.tries) >= p.lease.maxTries {
			j.lastTry, j.deadLetter = true, deadLetter
		}
		o.queued().hold(j)

		var receipt [20]byte
		c.array(4)
		c.bulk(o.key)
		c.bulk(strconv.AppendUint(receipt[:0], j.id, 10))
		c.bulk(j.element)
		c.integer(int64(j.tries))
	}
	c.db.changed(o)
}
