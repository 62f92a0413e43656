// Package codec reads and writes what log entries, snapshots and backups are
// made of: numbers, which are varints, and fields, which are a length followed
// by that many bytes.
package codec

import (
	"encoding/binary"
	"errors"

	"github.com/raftlist/raftlist/internal/large"
)

// ErrTrailingBytes reports that something goes on where it should have ended.
var ErrTrailingBytes = errors.New("bytes follow its end")

var errTruncated = errors.New("a field is cut short or malformed")

// A Cursor reads from bytes in memory. Its first error sticks and empties it, so
// that a caller can read several fields and check once.
type Cursor struct {
	rest []byte
	err  error
}

// NewCursor returns a cursor at the start of b.
func NewCursor(b []byte) Cursor { return Cursor{rest: b} }

// Fail ends the reading with err, unless it has already failed.
func (c *Cursor) Fail(err error) {
	if c.err == nil {
		c.err = err
	}
	c.rest = nil
}

// Err returns the first error.
func (c *Cursor) Err() error { return c.err }

// More reports whether any bytes are left.
func (c *Cursor) More() bool { return len(c.rest) > 0 }

// Rest returns the bytes that are left.
func (c *Cursor) Rest() []byte { return c.rest }

// Byte reads one byte.
func (c *Cursor) Byte() byte {
	if !c.More() {
		c.Fail(errTruncated)
		return 0
	}
	b := c.rest[0]
	c.rest = c.rest[1:]
	return b
}

// Uint reads an unsigned varint.
func (c *Cursor) Uint() uint64 {
	v, n := binary.Uvarint(c.rest)
	c.consumed(n)
	return v
}

// Int reads a signed varint.
func (c *Cursor) Int() int64 {
	v, n := binary.Varint(c.rest)
	c.consumed(n)
	return v
}

func (c *Cursor) consumed(n int) {
	if n <= 0 {
		c.Fail(errTruncated)
		return
	}
	c.rest = c.rest[n:]
}

// Field reads what [AppendField] wrote, without copying it.
func (c *Cursor) Field() []byte {
	if rest := c.rest; len(rest) > 0 && int(rest[0]) < min(0x80, len(rest)) { // Most lengths are one byte.
		end := 1 + int(rest[0])
		c.rest = rest[end:]
		return rest[1:end:end]
	}
	n := c.Uint()
	if n > uint64(len(c.rest)) {
		c.Fail(errTruncated)
		return nil
	}
	b := c.rest[:n:n]
	c.rest = c.rest[n:]
	return b
}

// AppendField appends the length of b, and b.
func AppendField[T string | []byte](dst []byte, b T) []byte {
	if len(b) > cap(dst)-len(dst) {
		large.Announce(len(dst) + len(b))
	}
	return append(binary.AppendUvarint(dst, uint64(len(b))), b...)
}
