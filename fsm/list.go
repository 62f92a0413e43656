package fsm

import (
	"bytes"
	"errors"
	"math"

	"github.com/raftlist/raftlist/internal/packed"
)

const (
	errNoSuchKey  replyError = "ERR no such key"
	errIndexRange replyError = "ERR index out of range"
	errNegatable  replyError = "ERR value is out of range, value must between -9223372036854775807 and 9223372036854775807"
)

// An end is the head or the tail of a list.
type end uint8

const (
	left end = iota
	right
)

func parseEnd(arg []byte) (end, error) {
	switch {
	case isWord(arg, "left"):
		return left, nil
	case isWord(arg, "right"):
		return right, nil
	}
	return 0, errSyntax
}

// LPUSH key element [element ...], and its three relatives.
func lpush(c *call) error  { return push(c, left, true) }
func rpush(c *call) error  { return push(c, right, true) }
func lpushx(c *call) error { return push(c, left, false) }
func rpushx(c *call) error { return push(c, right, false) }

func push(c *call, to end, mayCreate bool) error {
	o, err := c.db.readAs(c.args[1], kindList)
	if err != nil {
		return err
	}
	if o == nil && !mayCreate {
		c.integer(0)
		return nil
	}
	o = c.db.writeList(c.args[1], o)
	for _, element := range c.args[2:] {
		o.push(to, element)
	}
	c.db.changed(o)
	c.integer(int64(o.list.Len()))
	return nil
}

// LLEN key
func llen(c *call) error {
	o, err := c.db.readAs(c.args[1], kindList)
	if err != nil {
		return err
	}
	c.integer(listLen(o))
	return nil
}

// listLen takes a missing key for an empty list.
func listLen(o *object) int64 {
	if o == nil {
		return 0
	}
	return int64(o.list.Len())
}

// readRange resolves "key start stop" to the n elements that begin at first.
// The object is nil, and n is 0, if the key is missing.
func readRange(c *call) (o *object, first, n int, err error) {
	start, err := parseInt(c.args[2])
	if err != nil {
		return nil, 0, 0, err
	}
	stop, err := parseInt(c.args[3])
	if err != nil {
		return nil, 0, 0, err
	}
	if o, err = c.db.readAs(c.args[1], kindList); err != nil {
		return nil, 0, 0, err
	}
	length := listLen(o)
	start = max(fromHead(start, length), 0)
	stop = min(fromHead(stop, length), length-1)
	if start > stop {
		return o, 0, 0, nil
	}
	return o, int(start), int(stop - start + 1), nil
}

// fromHead turns a negative index, which counts from the tail, into one that
// counts from the head. The result may still be out of range.
func fromHead(index, length int64) int64 {
	if index < 0 {
		return index + length
	}
	return index
}

// LRANGE key start stop
func lrange(c *call) error {
	o, first, n, err := readRange(c)
	if err != nil {
		return err
	}
	if n == 0 {
		c.array(0)
		return nil
	}
	size := o.list.Bytes() / listLen(o) * int64(n) // If its elements are alike.
	if err := c.checkBrief(n, size); err != nil {
		return err
	}
	c.expect(n, size)
	c.array(n)
	for i, element := range o.list.Forward(first) {
		c.bulk(element)
		if i == first+n-1 {
			break
		}
	}
	return nil
}

// LTRIM key start stop
func ltrim(c *call) error {
	o, first, n, err := readRange(c)
	if err != nil {
		return err
	}
	if o != nil {
		o = c.db.write(o)
		o.keep(first, n)
		c.db.changed(o)
	}
	c.ok()
	return nil
}

// readIndex resolves "key index". As in Redis, the key is examined first.
func readIndex(c *call) (*object, int, error) {
	o, err := c.db.readAs(c.args[1], kindList)
	if err != nil {
		return nil, 0, err
	}
	if o == nil {
		return nil, 0, errNoSuchKey
	}
	index, err := parseInt(c.args[2])
	if err != nil {
		return nil, 0, err
	}
	if index = fromHead(index, listLen(o)); index < 0 || index >= listLen(o) {
		return nil, 0, errIndexRange
	}
	return o, int(index), nil
}

// LINDEX key index
func lindex(c *call) error {
	o, index, err := readIndex(c)
	switch {
	case errors.Is(err, errNoSuchKey), errors.Is(err, errIndexRange):
		c.null()
	case err != nil:
		return err
	default:
		c.bulk(o.list.At(index))
	}
	return nil
}

// LSET key index element
func lset(c *call) error {
	o, index, err := readIndex(c)
	if err != nil {
		return err
	}
	o = c.db.write(o)
	o.replace(index, c.args[3])
	c.db.changed(o)
	c.ok()
	return nil
}

// LINSERT key BEFORE | AFTER pivot element
func linsert(c *call) error {
	after := isWord(c.args[2], "after")
	if !after && !isWord(c.args[2], "before") {
		return errSyntax
	}
	o, err := c.db.readAs(c.args[1], kindList)
	if err != nil {
		return err
	}
	if o == nil {
		c.integer(0)
		return nil
	}
	index := indexOf(o.list, c.args[3])
	if index < 0 {
		c.integer(-1)
		return nil
	}
	if after {
		index++
	}
	o = c.db.write(o)
	o.insert(index, c.args[4])
	c.db.changed(o)
	c.integer(listLen(o))
	return nil
}

func indexOf(l *packed.List, want []byte) int {
	for i, element := range l.Forward(0) {
		if bytes.Equal(element, want) {
			return i
		}
	}
	return -1
}

// parseDirected parses a number whose sign chooses the end to start from.
func parseDirected(arg []byte) (n int64, from end, err error) {
	n, err = parseInt(arg)
	switch {
	case n == math.MinInt64:
		return 0, left, errNegatable
	case n < 0:
		return -n, right, nil
	}
	return n, left, err
}

// LREM key count element
func lrem(c *call) error {
	limit, from, err := parseDirected(c.args[2])
	if err != nil {
		return err
	}
	o, err := c.db.readAs(c.args[1], kindList)
	if err != nil {
		return err
	}
	removed := 0
	if o != nil {
		o = c.db.write(o)
		if removed = o.remove(c.args[3], int(min(limit, listLen(o))), from); removed > 0 {
			c.db.changed(o)
		}
	}
	c.integer(int64(removed))
	return nil
}
