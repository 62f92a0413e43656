package fsm

import (
	"bytes"
	"slices"

	"github.com/raftlist/raftlist/internal/large"
)

// maxStringBytes is the longest string that any command may build.
const maxStringBytes = 512 << 20

const (
	errStringTooLong replyError = "ERR string exceeds maximum allowed size (proto-max-bulk-len)"
	errOffset        replyError = "ERR offset is out of range"
	errReplyTooLarge replyError = "ERR the values asked for exceed 1 GiB together"
)

// stringOrNull replies with the value of o, which may be nil.
func (c *call) stringOrNull(o *object) {
	if o == nil {
		c.null()
	} else {
		c.bulk(o.str)
	}
}

// put replaces whatever is at key with a string that it takes over.
func (db *database) put(key, value []byte, expiresAtMs int64) {
	o := db.create(key, kindString)
	o.str = value
	db.setExpiry(o, expiresAtMs)
	db.changed(o)
}

// stringOfAtLeast returns the string at c.args[1] for changing, padded with
// zeros to size. o is what was just read there.
func (c *call) stringOfAtLeast(o *object, size int64) (*object, error) {
	if size > maxStringBytes {
		return nil, errStringTooLong
	}
	growth := int(size) - len(stringOf(o))
	if growth > 0 {
		if err := c.checkRoom(int64(growth)); err != nil {
			return nil, err
		}
	}
	if o == nil {
		o = c.db.create(c.args[1], kindString)
	} else {
		o = c.db.write(o)
	}
	if growth > 0 {
		o.str = large.AppendZeros(o.str, growth)
	}
	return o, nil
}

// stringOf takes a missing key for an empty string.
func stringOf(o *object) []byte {
	if o == nil {
		return nil
	}
	return o.str
}

// GET key
func get(c *call) error {
	o, err := c.db.readAs(c.args[1], kindString)
	if err != nil {
		return err
	}
	if err := c.checkBrief(1, int64(len(stringOf(o)))); err != nil {
		return err
	}
	c.stringOrNull(o)
	return nil
}

// GETDEL key
func getdel(c *call) error {
	o, err := c.db.readAs(c.args[1], kindString)
	if err != nil {
		return err
	}
	if c.stringOrNull(o); o != nil {
		c.db.delete(o)
	}
	return nil
}

// MGET key [key ...]
func mget(c *call) error {
	const maxReplyBytes = 2 * maxStringBytes // A short request can name one huge key many times.
	found := make([]*object, len(c.args)-1)
	var total int64
	for i, key := range c.args[1:] {
		found[i], _ = c.db.readAs(key, kindString)
		total += int64(len(stringOf(found[i])))
	}
	switch {
	case c.admitted && total > transactionBudget: // exec checks its budget only between commands.
		return errExecReplies
	case total > maxReplyBytes:
		return errReplyTooLarge
	}
	if err := c.checkBrief(len(found), total); err != nil {
		return err
	}
	c.expect(len(found), total)
	c.array(len(found))
	for _, o := range found {
		c.stringOrNull(o)
	}
	return nil
}

// MSET key value [key value ...]
func mset(c *call) error {
	if len(c.args)%2 == 0 {
		return arityError(c.cmd)
	}
	for pair := range slices.Chunk(c.args[1:], 2) {
		if err := c.db.checkReplaceable(pair[0]); err != nil {
			return err
		}
	}
	c.putPairs()
	c.ok()
	return nil
}

// MSETNX key value [key value ...], and SETNX.
func msetnx(c *call) error {
	if len(c.args)%2 == 0 {
		return arityError(c.cmd)
	}
	for pair := range slices.Chunk(c.args[1:], 2) {
		if c.db.read(pair[0]) != nil {
			c.integer(0)
			return nil
		}
	}
	c.putPairs()
	c.integer(1)
	return nil
}

func (c *call) putPairs() {
	for pair := range slices.Chunk(c.args[1:], 2) {
		c.db.put(pair[0], bytes.Clone(pair[1]), 0)
	}
}

// STRLEN key
func strlen(c *call) error {
	o, err := c.db.readAs(c.args[1], kindString)
	if err == nil {
		c.integer(int64(len(stringOf(o))))
	}
	return err
}

// GETRANGE key start end
func getrange(c *call) error {
	start, err := parseInt(c.args[2])
	if err != nil {
		return err
	}
	last, err := parseInt(c.args[3])
	if err != nil {
		return err
	}
	o, err := c.db.readAs(c.args[1], kindString)
	if err != nil {
		return err
	}
	value, backwards := stringOf(o), last < start && start < 0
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
	if err := c.checkBrief(1, int64(len(value))); err != nil {
		return err
	}
	c.bulk(value)
	return nil
}

// SETRANGE key offset value
func setrange(c *call) error {
	offset, err := parseInt(c.args[2])
	if err != nil {
		return err
	}
	if offset < 0 {
		return errOffset
	}
	o, err := c.db.readAs(c.args[1], kindString)
	if err != nil {
		return err
	}
	if len(c.args[3]) == 0 {
		c.integer(int64(len(stringOf(o))))
		return nil
	}
	return c.overwrite(o, min(offset, maxStringBytes), c.args[3])
}

// APPEND key value
func appendTo(c *call) error {
	o, err := c.db.readAs(c.args[1], kindString)
	if err != nil {
		return err
	}
	return c.overwrite(o, int64(len(stringOf(o))), c.args[2])
}

// overwrite replies with the string's new length.
func (c *call) overwrite(o *object, offset int64, value []byte) error {
	o, err := c.stringOfAtLeast(o, offset+int64(len(value)))
	if err != nil {
		return err
	}
	copy(o.str[offset:], value)
	c.db.changed(o)
	c.integer(int64(len(o.str)))
	return nil
}
