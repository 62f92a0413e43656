package keys

import (
	"slices"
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
	options, err := parseScanOptions(c.Args[2:])
	if err != nil {
		return err
	}
	visits := int(min(options.count, int64(c.DB.Len())))
	if err := c.CheckBrief(visits, 0); err != nil {
		return err
	}
	found := roomForObjects(visits)
	var next, previous uint64
	if from < 1<<(64-cursorShift) {
		for hash, o := range c.DB.From(from << cursorShift) {
			// Keys that share a cursor must go out together.
			if at := hash >> cursorShift; options.count <= 0 && at != previous {
				next = at
				break
			}
			options.count, previous = options.count-1, hash>>cursorShift
			if options.selects(o) {
				found = append(found, o)
			}
		}
	}
	if options.pattern.GaveUp() {
		return command.ErrSlowPattern
	}
	return keyNames(c, strconv.AppendUint(nil, next, 10), unexpired(c.DB, found))
}

type scanOptions struct {
	count   int64
	pattern *glob.Matcher
	kind    []byte
	typed   bool
}

func parseScanOptions(args [][]byte) (o scanOptions, err error) {
	o = scanOptions{count: 10, pattern: glob.New([]byte("*"))}
	for pair := range slices.Chunk(args, 2) {
		switch {
		case len(pair) < 2:
			return o, command.ErrSyntax
		case command.IsWord(pair[0], "count"):
			if o.count, err = command.ParseInt(pair[1]); err != nil {
				return o, err
			} else if o.count < 1 {
				return o, command.ErrSyntax
			}
		case command.IsWord(pair[0], "match"):
			o.pattern = glob.New(pair[1])
		case command.IsWord(pair[0], "type"):
			o.kind, o.typed = pair[1], true
		default:
			return o, command.ErrSyntax
		}
	}
	return o, nil
}

func (s *scanOptions) selects(o *keyspace.Object) bool {
	return (!s.typed || command.IsWord(s.kind, o.Value().Type().Name)) && s.pattern.Match(o.Key())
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
