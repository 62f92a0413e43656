package fsm

import (
	"encoding/binary"
	"errors"
)

var errTruncated = errors.New("a field is cut short or malformed")

// A cursor reads the fields of an entry. Its first error sticks and empties it,
// so that a caller can read several fields and check once.
type cursor struct {
	rest []byte
	err  error
	cmd  *Command // Of the last request, which in a pipeline is likely that of the next.
}

func (c *cursor) fail(err error) {
	if c.err == nil {
		c.err = err
	}
	c.rest = nil
}

func (c *cursor) more() bool { return len(c.rest) > 0 }

func (c *cursor) byte() byte {
	if !c.more() {
		c.fail(errTruncated)
		return 0
	}
	b := c.rest[0]
	c.rest = c.rest[1:]
	return b
}

func (c *cursor) uint() uint64 {
	v, n := binary.Uvarint(c.rest)
	c.consumed(n)
	return v
}

func (c *cursor) int() int64 {
	v, n := binary.Varint(c.rest)
	c.consumed(n)
	return v
}

func (c *cursor) consumed(n int) {
	if n <= 0 {
		c.fail(errTruncated)
		return
	}
	c.rest = c.rest[n:]
}

// field reads what appendField wrote, without copying it.
func (c *cursor) field() []byte {
	if rest := c.rest; len(rest) > 0 && int(rest[0]) < min(0x80, len(rest)) { // Most lengths are one byte.
		end := 1 + int(rest[0])
		c.rest = rest[end:]
		return rest[1:end:end]
	}
	n := c.uint()
	if n > uint64(len(c.rest)) {
		c.fail(errTruncated)
		return nil
	}
	b := c.rest[:n:n]
	c.rest = c.rest[n:]
	return b
}

func appendField[T string | []byte](dst []byte, b T) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(b))), b...)
}
