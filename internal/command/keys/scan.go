package keys

import (
	"strconv"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/glob"
	"github.com/raftlist/raftlist/internal/keyspace"
)

// A cursor of SCAN is the top of a key's hash, which every node agrees on. It
// has 52 bits, because some clients keep it in a floating-point number.
const cursorShift = 64 - 52

// KEYS pattern
func keys(c *command.Call) error {
	if err := c.CheckBrief(c.DB.Len(), 0); err != nil {
		return err
	}
	found, err := matching(c.DB, c.Args[1])
	if err != nil {
		return err
	}
	return keyNames(c, nil, found)
}

// PDEL pattern
func pdel(c *command.Call) error {
	found, err := matching(c.DB, c.Args[1])
	if err != nil {
		return err
	}
	for _, o := range found {
		c.DB.Delete(o)
	}
	c.Integer(int64(len(found)))
	return nil
}

func matching(db *keyspace.DB, pattern []byte) ([]*keyspace.Object, error) {
	matcher, found := glob.New(pattern), roomForObjects(db.Len())
	for o := range db.All() {
		if matcher.Match(o.Key()) {
			found = append(found, o)
		}
	}
	if matcher.GaveUp() {
		return nil, command.ErrSlowPattern
	}
	return unexpired(db, found), nil
}

// unexpired returns what is left of the objects that a scan has collected.
func unexpired(db *keyspace.DB, objects []*keyspace.Object) []*keyspace.Object {
	left := objects[:0]
	for _, o := range objects {
		if o = db.ExpireIfDue(o); o != nil {
			left = append(left, o)
		}
	}
	return left
}

// roomForObjects spares append from copying millions of pointers. During a
// collection each of them is a cache miss, in a copy that cannot be interrupted.
func roomForObjects(n int) []*keyspace.Object { return make([]*keyspace.Object, 0, n) }

// keyNames replies with the keys, and before them the cursor unless that is nil.
func keyNames(c *command.Call, cursor []byte, objects []*keyspace.Object) error {
	var size int64
	for _, o := range objects {
		size += int64(len(o.Key()))
	}
	if err := c.CheckReply(len(objects), size); err != nil {
		return err
	}
	c.Expect(len(objects), size)
	if cursor != nil {
		c.Array(2)
		c.Bulk(cursor)
	}
	c.Array(len(objects))
	for _, o := range objects {
		c.Bulk(o.Key())
	}
	return nil
}

// SCAN cursor [MATCH pattern] [COUNT count] [TYPE type]
func scan(c *command.Call) error {
	from, err := command.ParseCursor(c.Args[1])
	if err != nil {
		return err
	}
	options, err := command.ParseScanOptions(c.Args[2:], true)
	if err != nil {
		return err
	}
	visits := int(min(options.Count, int64(c.DB.Len())))
	if err := c.CheckBrief(visits, 0); err != nil {
		return err
	}
	found := roomForObjects(visits)
	var next, previous uint64
	if from < 1<<(64-cursorShift) {
		for hash, o := range c.DB.From(from << cursorShift) {
			// Keys that share a cursor must go out together.
			if at := hash >> cursorShift; options.Count <= 0 && at != previous {
				next = at
				break
			}
			options.Count, previous = options.Count-1, hash>>cursorShift
			if selects(&options, o) {
				found = append(found, o)
			}
		}
	}
	if options.Pattern.GaveUp() {
		return command.ErrSlowPattern
	}
	return keyNames(c, strconv.AppendUint(nil, next, 10), unexpired(c.DB, found))
}

func selects(s *command.ScanOptions, o *keyspace.Object) bool {
	return (!s.Typed || command.IsWord(s.Type, o.Value().Type().Name)) && s.Pattern.Match(o.Key())
}

// RANDOMKEY
func randomkey(c *command.Call) error {
	draw := c.Seed()
	for c.DB.Len() > 0 {
		if o := c.DB.At(int(draw % uint64(c.DB.Len()))); c.DB.ExpireIfDue(o) != nil {
			c.Bulk(o.Key())
			return nil
		}
	}
	c.Null()
	return nil
}
