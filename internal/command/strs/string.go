package strs

import (
	"slices"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/keyspace"
	"github.com/raftlist/raftlist/internal/large"
	"github.com/raftlist/raftlist/internal/value/str"
)

// maxStringBytes is the longest string that any command may build.
const maxStringBytes = 512 << 20

const (
	errStringTooLong command.Error = "ERR string exceeds maximum allowed size (proto-max-bulk-len)"
	errOffset        command.Error = "ERR offset is out of range"
	errReplyTooLarge command.Error = "ERR the values asked for exceed 1 GiB together"
)

// stringOrNull replies with the value of o, which may be nil.
func stringOrNull(c *command.Call, o *keyspace.Object) {
	if o == nil {
		c.Null()
	} else {
		c.Bulk(bytesOf(o))
	}
}

// stringOfAtLeast returns the string at c.Args[1] for changing, padded with
// zeros to size. o is what was just read there.
func stringOfAtLeast(c *command.Call, o *keyspace.Object, size int64) (*keyspace.Object, error) {
	if size > maxStringBytes {
		return nil, errStringTooLong
	}
	growth := int(size) - len(bytesOf(o))
	if growth > 0 {
		if err := c.CheckRoom(int64(growth)); err != nil {
			return nil, err
		}
	}
	o, s := command.EditOrCreate[str.String](c, c.Args[1], o)
	if growth > 0 {
		s.Bytes = large.AppendZeros(s.Bytes, growth)
	}
	return o, nil
}

// read returns the string at key, or nil.
func read(c *command.Call, key []byte) (*keyspace.Object, error) {
	o, _, err := command.Read[*str.String](c, key)
	return o, err
}

// readForReply is read for a command that replies with the whole string.
func readForReply(c *command.Call, key []byte) (*keyspace.Object, error) {
	o, err := read(c, key)
	if err != nil {
		return nil, err
	}
	return o, checkValues(c, 1, int64(len(bytesOf(o))))
}

// checkValues is called before a reply with so many strings, of this size together.
func checkValues(c *command.Call, n int, bytes int64) error {
	if err := c.CheckReply(n, bytes); err != nil {
		return err
	}
	return c.CheckBrief(n, bytes)
}

// bytesOf takes a missing key, or one of another type, for an empty string.
func bytesOf(o *keyspace.Object) []byte {
	if s, ok := o.Value().(*str.String); ok {
		return s.Bytes
	}
	return nil
}

// GET key
func get(c *command.Call) error {
	o, err := readForReply(c, c.Args[1])
	if err != nil {
		return err
	}
	stringOrNull(c, o)
	return nil
}

// GETDEL key
func getdel(c *command.Call) error {
	o, err := readForReply(c, c.Args[1])
	if err != nil {
		return err
	}
	if stringOrNull(c, o); o != nil {
		c.DB.Delete(o)
	}
	return nil
}

// MGET key [key ...]
func mget(c *command.Call) error {
	const maxReplyBytes = 2 * maxStringBytes // A short request can name one huge key many times.
	found := make([]*keyspace.Object, len(c.Args)-1)
	var total int64
	for i, key := range c.Args[1:] {
		found[i], _ = read(c, key)
		total += int64(len(bytesOf(found[i])))
	}
	switch {
	case c.InTransaction && total > command.TransactionBudget: // exec checks its budget only between commands.
		return command.ErrExecReplies
	case total > maxReplyBytes:
		return errReplyTooLarge
	}
	if err := checkValues(c, len(found), total); err != nil {
		return err
	}
	c.Expect(len(found), total)
	c.Array(len(found))
	for _, o := range found {
		stringOrNull(c, o)
	}
	return nil
}

// MSET key value [key value ...]
func mset(c *command.Call) error {
	if len(c.Args)%2 == 0 {
		return command.ArityError(c.Command.Name)
	}
	for pair := range slices.Chunk(c.Args[1:], 2) {
		if err := c.CheckReplaceable(pair[0]); err != nil {
			return err
		}
	}
	putPairs(c)
	c.OK()
	return nil
}

// MSETNX key value [key value ...], and SETNX.
func msetnx(c *command.Call) error {
	if len(c.Args)%2 == 0 {
		return command.ArityError(c.Command.Name)
	}
	for pair := range slices.Chunk(c.Args[1:], 2) {
		if c.DB.Read(pair[0]) != nil {
			c.Integer(0)
			return nil
		}
	}
	putPairs(c)
	c.Integer(1)
	return nil
}

func putPairs(c *command.Call) {
	for pair := range slices.Chunk(c.Args[1:], 2) {
		c.DB.Put(pair[0], str.New(pair[1]), 0)
	}
}

// STRLEN key
func strlen(c *command.Call) error {
	o, err := read(c, c.Args[1])
	if err == nil {
		c.Integer(int64(len(bytesOf(o))))
	}
	return err
}

// GETRANGE key start end, and SUBSTR.
func getrange(c *command.Call) error {
	start, err := command.ParseInt(c.Args[2])
	if err != nil {
		return err
	}
	last, err := command.ParseInt(c.Args[3])
	if err != nil {
		return err
	}
	o, err := read(c, c.Args[1])
	if err != nil {
		return err
	}
	value, backwards := bytesOf(o), last < start && start < 0
	size := int64(len(value))
	if start < 0 {
		start = max(start+size, 0)
	}
	if last < 0 {
		last = max(last+size, 0)
	}
	if last = min(last, size-1); backwards || start > last {
		value = nil
	} else {
		value = value[start : last+1]
	}
	if err := checkValues(c, 1, int64(len(value))); err != nil {
		return err
	}
	c.Bulk(value)
	return nil
}

// SETRANGE key offset value
func setrange(c *command.Call) error {
	offset, err := command.ParseInt(c.Args[2])
	if err != nil {
		return err
	}
	if offset < 0 {
		return errOffset
	}
	o, err := read(c, c.Args[1])
	if err != nil {
		return err
	}
	if len(c.Args[3]) == 0 {
		c.Integer(int64(len(bytesOf(o))))
		return nil
	}
	return overwrite(c, o, min(offset, maxStringBytes), c.Args[3])
}

// APPEND key value
func appendTo(c *command.Call) error {
	o, err := read(c, c.Args[1])
	if err != nil {
		return err
	}
	return overwrite(c, o, int64(len(bytesOf(o))), c.Args[2])
}

// overwrite replies with the string's new length.
func overwrite(c *command.Call, o *keyspace.Object, offset int64, value []byte) error {
	o, err := stringOfAtLeast(c, o, offset+int64(len(value)))
	if err != nil {
		return err
	}
	copy(bytesOf(o)[offset:], value)
	c.DB.Changed(o)
	c.Integer(int64(len(bytesOf(o))))
	return nil
}
