package lists

import (
	"bytes"
	"errors"
	"math"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/keyspace"
	"github.com/raftlist/raftlist/internal/value/list"
)

const (
	errIndexRange command.Error = "ERR index out of range"
	errNegatable  command.Error = "ERR value is out of range, value must between -9223372036854775807 and 9223372036854775807"
)

// read returns the list at key, or nil if it has no element ready.
func read(c *command.Call, key []byte) (*keyspace.Object, error) {
	o, l, err := command.Read[*list.List](c, key)
	if l.Len() == 0 {
		return nil, err
	}
	return o, nil
}

// listOf returns nil for a missing key.
func listOf(o *keyspace.Object) *list.List {
	l, _ := o.Value().(*list.List)
	return l
}

func listLen(o *keyspace.Object) int64 { return int64(listOf(o).Len()) }

func parseEnd(arg []byte) (list.End, error) {
	switch {
	case command.IsWord(arg, "left"):
		return list.Left, nil
	case command.IsWord(arg, "right"):
		return list.Right, nil
	}
	return 0, command.ErrSyntax
}

// LPUSH key element [element ...], and its three relatives.
func lpush(c *command.Call) error  { return push(c, list.Left, true) }
func rpush(c *command.Call) error  { return push(c, list.Right, true) }
func lpushx(c *command.Call) error { return push(c, list.Left, false) }
func rpushx(c *command.Call) error { return push(c, list.Right, false) }

func push(c *command.Call, to list.End, mayCreate bool) error {
	o, l, err := command.Read[*list.List](c, c.Args[1])
	if err != nil {
		return err
	}
	if l.Len() == 0 && !mayCreate {
		c.Integer(0)
		return nil
	}
	o, l = command.EditOrCreate[list.List](c, c.Args[1], o)
	for _, element := range c.Args[2:] {
		l.Push(to, element, c.Second())
	}
	c.DB.Changed(o)
	c.Integer(int64(l.Len()))
	return nil
}

// LLEN key
func llen(c *command.Call) error {
	o, err := read(c, c.Args[1])
	if err != nil {
		return err
	}
	c.Integer(listLen(o))
	return nil
}

// readRange resolves "key start stop" to the n elements that begin at first.
// The object is nil, and n is 0, if the key is missing.
func readRange(c *command.Call) (o *keyspace.Object, first, n int, err error) {
	start, err := command.ParseInt(c.Args[2])
	if err != nil {
		return nil, 0, 0, err
	}
	stop, err := command.ParseInt(c.Args[3])
	if err != nil {
		return nil, 0, 0, err
	}
	if o, err = read(c, c.Args[1]); err != nil {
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
func lrange(c *command.Call) error {
	o, first, n, err := readRange(c)
	if err != nil {
		return err
	}
	if n == 0 {
		c.Array(0)
		return nil
	}
	size := listOf(o).Bytes() / listLen(o) * int64(n) // If its elements are alike.
	if err := c.CheckBrief(n, size); err != nil {
		return err
	}
	if c.CheckReply(n, listOf(o).Bytes()) != nil {
		size = bytesIn(listOf(o), first, n)
		if err := c.CheckReply(n, size); err != nil {
			return err
		}
	}
	c.Expect(n, size)
	c.Array(n)
	for i, element := range listOf(o).Range(first) {
		c.Bulk(element)
		if i == first+n-1 {
			break
		}
	}
	return nil
}

func bytesIn(l *list.List, first, n int) (size int64) {
	for i, element := range l.Range(first) {
		if size += int64(len(element)); i == first+n-1 {
			break
		}
	}
	return size
}

// LTRIM key start stop
func ltrim(c *command.Call) error {
	o, first, n, err := readRange(c)
	if err != nil {
		return err
	}
	if o != nil {
		o = c.DB.Write(o)
		listOf(o).Trim(first, n)
		c.DB.Changed(o)
	}
	c.OK()
	return nil
}

// readIndex resolves "key index". As in Redis, the key is examined first.
func readIndex(c *command.Call) (*keyspace.Object, int, error) {
	o, err := read(c, c.Args[1])
	if err != nil {
		return nil, 0, err
	}
	if o == nil {
		return nil, 0, command.ErrNoSuchKey
	}
	index, err := command.ParseInt(c.Args[2])
	if err != nil {
		return nil, 0, err
	}
	if index = fromHead(index, listLen(o)); index < 0 || index >= listLen(o) {
		return nil, 0, errIndexRange
	}
	return o, int(index), nil
}

// LINDEX key index
func lindex(c *command.Call) error {
	o, index, err := readIndex(c)
	switch {
	case errors.Is(err, command.ErrNoSuchKey), errors.Is(err, errIndexRange):
		c.Null()
	case err != nil:
		return err
	default:
		c.Bulk(listOf(o).At(index))
	}
	return nil
}

// LSET key index element
func lset(c *command.Call) error {
	o, index, err := readIndex(c)
	if err != nil {
		return err
	}
	o = c.DB.Write(o)
	listOf(o).Set(index, c.Args[3])
	c.DB.Changed(o)
	c.OK()
	return nil
}

// LINSERT key BEFORE | AFTER pivot element
func linsert(c *command.Call) error {
	after := command.IsWord(c.Args[2], "after")
	if !after && !command.IsWord(c.Args[2], "before") {
		return command.ErrSyntax
	}
	o, err := read(c, c.Args[1])
	if err != nil {
		return err
	}
	if o == nil {
		c.Integer(0)
		return nil
	}
	index := indexOf(listOf(o), c.Args[3])
	if index < 0 {
		c.Integer(-1)
		return nil
	}
	if after {
		index++
	}
	o = c.DB.Write(o)
	listOf(o).Insert(index, c.Args[4], c.Second())
	c.DB.Changed(o)
	c.Integer(listLen(o))
	return nil
}

func indexOf(l *list.List, want []byte) int {
	for i, element := range l.Range(0) {
		if bytes.Equal(element, want) {
			return i
		}
	}
	return -1
}

// parseDirected parses a number whose sign chooses the end to start from.
func parseDirected(arg []byte) (n int64, from list.End, err error) {
	n, err = command.ParseInt(arg)
	switch {
	case n == math.MinInt64:
		return 0, list.Left, errNegatable
	case n < 0:
		return -n, list.Right, nil
	}
	return n, list.Left, err
}

// LREM key count element
func lrem(c *command.Call) error {
	limit, from, err := parseDirected(c.Args[2])
	if err != nil {
		return err
	}
	o, err := read(c, c.Args[1])
	if err != nil {
		return err
	}
	removed := 0
	if o != nil {
		o = c.DB.Write(o)
		if removed = listOf(o).Remove(c.Args[3], int(min(limit, listLen(o))), from); removed > 0 {
			c.DB.Changed(o)
		}
	}
	c.Integer(int64(removed))
	return nil
}
