package streams

import (
	"math"
	"slices"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/value/stream"
)

const (
	errStart command.Error = "ERR invalid start ID for the interval"
	errEnd   command.Error = "ERR invalid end ID for the interval"
)

// XLEN key
func xlen(c *command.Call) error {
	o, s, err := command.Read[*stream.Stream](c, c.Args[1])
	switch {
	case err != nil:
		return err
	case o == nil:
		c.Integer(0)
	default:
		c.Integer(int64(s.Len()))
	}
	return nil
}

// XRANGE key start end [COUNT count], and XREVRANGE, which takes the end first.
func xrange(c *command.Call) error    { return replyRange(c, c.Args[2], c.Args[3], false) }
func xrevrange(c *command.Call) error { return replyRange(c, c.Args[3], c.Args[2], true) }

func replyRange(c *command.Call, start, end []byte, reversed bool) (err error) {
	sel := selection{reversed: reversed, limit: math.MaxInt64}
	if sel.first, sel.last, err = parseRange(start, end); err != nil {
		return err
	}
	for pair := range slices.Chunk(c.Args[4:], 2) {
		if len(pair) < 2 || !command.IsWord(pair[0], "count") {
			return command.ErrSyntax
		}
		if sel.limit, err = command.ParseInt(pair[1]); err != nil {
			return err
		}
	}
	switch _, sel.stream, err = command.Read[*stream.Stream](c, c.Args[1]); {
	case err != nil:
		return err
	case sel.stream == nil:
		c.Array(0)
	case sel.limit <= 0:
		c.NullArray()
	default:
		var size replySize
		if err := size.add(c, &sel); err != nil {
			return err
		}
		size.expect(c)
		sel.reply(c)
	}
	return nil
}

// parseRange returns the first and the last ID that a range includes.
func parseRange(start, end []byte) (first, last stream.ID, err error) {
	first, excluded, err := parseBound(start, 0)
	if err != nil {
		return first, last, err
	}
	var ok bool
	if excluded {
		if first, ok = first.Next(); !ok {
			return first, last, errStart
		}
	}
	if last, excluded, err = parseBound(end, math.MaxUint64); err == nil && excluded {
		if last, ok = last.Previous(); !ok {
			return first, last, errEnd
		}
	}
	return first, last, err
}

// A selection is the entries of a stream that a reply will hold.
type selection struct {
	stream      *stream.Stream
	first, last stream.ID
	reversed    bool
	limit       int64 // Positive.

	count int // Set by [replySize.add].
}

func (sel *selection) entries(yield func(stream.Entry) bool) {
	left := sel.limit
	visit := func(e stream.Entry) bool {
		left--
		return !e.ID.Less(sel.first) && !sel.last.Less(e.ID) && yield(e) && left > 0
	}
	if sel.reversed {
		sel.stream.Backward(sel.last)(visit)
	} else {
		sel.stream.Forward(sel.first)(visit)
	}
}

func (sel *selection) reply(c *command.Call) {
	c.Array(sel.count)
	for e := range sel.entries {
		replyEntry(c, e)
	}
}

func replyEntry(c *command.Call, e stream.Entry) {
	c.Array(2)
	replyID(c, e.ID)
	c.Array(e.Len())
	for text := range e.Strings() {
		c.Bulk(text)
	}
}

// A replySize measures a reply before any of it is written.
type replySize struct {
	values int
	bytes  int64
}

// add counts the entries of sel. It gives up as soon as the reply is too large,
// or too long to hold up the log for.
func (size *replySize) add(c *command.Call, sel *selection) error {
	const usualIDBytes = len("1800000000000-0")
	for e := range sel.entries {
		sel.count++
		size.values += 3 + e.Len()
		size.bytes += int64(usualIDBytes + e.Bytes())
		if err := c.CheckReply(size.values, size.bytes); err != nil {
			return err
		}
		if err := c.CheckBrief(size.values, size.bytes); err != nil {
			return err
		}
	}
	return nil
}

func (size *replySize) expect(c *command.Call) { c.Expect(size.values, size.bytes) }
