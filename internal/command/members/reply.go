package members

import (
	"math/bits"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/double"
	"github.com/raftlist/raftlist/internal/value/ordered"
	"github.com/raftlist/raftlist/internal/value/zset"
)

// A Layout says what a reply has of each entry, and how that is framed.
type Layout struct {
	Parts Parts
	Frame Frame
}

// Parts are the parts of an entry.
type Parts uint8

// A reply has them in this order.
const (
	Keys Parts = 1 << iota
	Values
	Scores
	ScoreTexts // Scores that are bulk strings in RESP3 too.
)

func (p Parts) count() int { return bits.OnesCount8(uint8(p)) }

// A Frame is the type of a reply.
type Frame uint8

// In RESP2, all but Nested are one flat array.
const (
	Array Frame = iota
	Set
	Map
	Pairs  // In RESP3 it is Nested, if an entry has two parts.
	Nested // An array with an array for each entry.
)

// Reply replies with n entries, or with the reason why that is too many.
func (l Layout) Reply(c *command.Call, n int, entries Entries) error {
	err := l.Prepare(c, n, entries)
	if err == nil {
		l.Write(c, n, entries)
	}
	return err
}

// Prepare makes sure that n entries may be written, and makes room for them.
func (l Layout) Prepare(c *command.Call, n int, entries Entries) error {
	values := n * l.Parts.count()
	if err := CheckReply(c, values, 0); err != nil { // This spares the walk when the number is enough to tell.
		return err
	}
	var bytes int64
	for e := range entries {
		bytes += l.Parts.bytes(e)
	}
	if l.nested(c) {
		values += n
	}
	err := CheckReply(c, values, bytes)
	if err == nil {
		c.Expect(values, bytes)
	}
	return err
}

// CheckReply is called before a reply of so many values and bytes is written.
func CheckReply(c *command.Call, values int, bytes int64) error {
	if err := c.CheckReply(values, bytes); err != nil {
		return err
	}
	return c.CheckBrief(values, bytes)
}

func (p Parts) bytes(e ordered.Entry) (n int64) {
	if p&Keys != 0 {
		n += int64(len(e.Key))
	}
	if p&Values != 0 {
		n += int64(len(e.Value))
	}
	if p&(Scores|ScoreTexts) != 0 {
		n += double.MaxLen
	}
	return n
}

func (l Layout) nested(c *command.Call) bool {
	return l.Frame == Nested || l.Frame == Pairs && l.Parts.count() > 1 && c.RESP3()
}

// Write writes entries that have passed Prepare.
func (l Layout) Write(c *command.Call, n int, entries Entries) {
	nested := l.nested(c)
	switch {
	case l.Frame == Set:
		c.Set(n)
	case l.Frame == Map:
		c.Map(n)
	case nested:
		c.Array(n)
	default:
		c.Array(n * l.Parts.count())
	}
	for e := range entries {
		if nested {
			c.Array(l.Parts.count())
		}
		l.Parts.write(c, e)
	}
}

func (p Parts) write(c *command.Call, e ordered.Entry) {
	if p&Keys != 0 {
		c.Bulk(e.Key)
	}
	switch {
	case p&Values != 0:
		c.Bulk(e.Value)
	case p&Scores != 0:
		c.Double(zset.Score(e))
	case p&ScoreTexts != 0:
		c.Bulk(double.Append(make([]byte, 0, double.MaxLen), zset.Score(e)))
	}
}

// Bulk replies with one member or value.
func Bulk(c *command.Call, b []byte) error {
	err := CheckReply(c, 1, int64(len(b)))
	if err == nil {
		c.Bulk(b)
	}
	return err
}
