package fsm

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strconv"

	"github.com/cespare/xxhash/v2"

	"github.com/raftlist/raftlist/internal/glob"
)

// A cursor of SCAN is the top of a key's hash, which every node agrees on. It
// has 52 bits, because some clients keep it in a floating-point number.
const cursorShift = 64 - 52

const errSlowPattern replyError = "ERR the pattern takes too long to match against these keys"

// KEYS pattern
func keys(c *call) error {
	if err := c.checkBrief(c.db.tree.Len(), 0); err != nil {
		return err
	}
	found, err := c.db.matching(c.args[1])
	if err == nil {
		c.keyNames(found)
	}
	return err
}

// PDEL pattern
func pdel(c *call) error {
	found, err := c.db.matching(c.args[1])
	if err != nil {
		return err
	}
	for _, o := range found {
		c.db.delete(o)
	}
	c.integer(int64(len(found)))
	return nil
}

func (db *database) matching(pattern []byte) ([]*object, error) {
	matcher, found := glob.New(pattern), roomForObjects(db.tree.Len())
	for o := range objectsOf(db.tree) {
		if matcher.Match(o.key) {
			found = append(found, o)
		}
	}
	if matcher.GaveUp() {
		return nil, errSlowPattern
	}
	return db.settleAll(found), nil
}

// roomForObjects spares append from copying millions of pointers. During a
// collection each of them is a cache miss, in a copy that cannot be interrupted.
func roomForObjects(n int) []*object { return make([]*object, 0, n) }

func (c *call) keyNames(objects []*object) {
	var size int64
	for _, o := range objects {
		size += int64(len(o.key))
	}
	c.expect(len(objects), size)
	c.array(len(objects))
	for _, o := range objects {
		c.bulk(o.key)
	}
}

// SCAN cursor [MATCH pattern] [COUNT count] [TYPE type]
func scan(c *call) error {
	from, err := parseCursor(c.args[1])
	if err != nil {
		return err
	}
	options, err := parseScanOptions(c.args[2:])
	if err != nil {
		return err
	}
	visits := int(min(options.count, int64(c.db.tree.Len())))
	if err := c.checkBrief(visits, 0); err != nil {
		return err
	}
	found := roomForObjects(visits)
	var next, previous uint64
	if from < 1<<(64-cursorShift) {
		c.db.tree.Ascend(slot{from << cursorShift, new(object)}, func(s slot) bool {
			// Keys that share a cursor must go out together.
			if at := s.hash >> cursorShift; options.count <= 0 && at != previous {
				next = at
				return false
			}
			options.count, previous = options.count-1, s.hash>>cursorShift
			if options.selects(s.obj) {
				found = append(found, s.obj)
			}
			return true
		})
	}
	if options.pattern.GaveUp() {
		return errSlowPattern
	}
	c.array(2)
	c.bulk(strconv.AppendUint(nil, next, 10))
	c.keyNames(c.db.settleAll(found))
	return nil
}

// parseCursor is as lenient as C's strtoul, on which Redis relies: it takes a
// sign, stops at a NUL, and reads nothing as 0.
func parseCursor(arg []byte) (uint64, error) {
	digits, _, _ := bytes.Cut(arg, []byte{0})
	if len(digits) == 0 {
		return 0, nil
	}
	negative := digits[0] == '-'
	if negative || digits[0] == '+' {
		digits = digits[1:]
	}
	n, err := strconv.ParseUint(string(digits), 10, 64)
	if err != nil {
		return 0, replyError("ERR invalid cursor")
	}
	if negative {
		n = -n
	}
	return n, nil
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
			return o, errSyntax
		case isWord(pair[0], "count"):
			if o.count, err = parseInt(pair[1]); err != nil {
				return o, err
			} else if o.count < 1 {
				return o, errSyntax
			}
		case isWord(pair[0], "match"):
			o.pattern = glob.New(pair[1])
		case isWord(pair[0], "type"):
			o.kind, o.typed = pair[1], true
		default:
			return o, errSyntax
		}
	}
	return o, nil
}

func (s *scanOptions) selects(o *object) bool {
	return (!s.typed || isWord(s.kind, kindNames[o.kind])) && s.pattern.Match(o.key)
}

// RANDOMKEY draws on the time and on its place in the batch, which all nodes share.
func randomkey(c *call) error {
	seed := binary.AppendVarint(binary.AppendVarint(nil, c.stamp.NowMs), c.weight)
	draw := xxhash.Sum64(binary.AppendUvarint(seed, c.keys.revision))
	for c.db.tree.Len() > 0 {
		if s, _ := c.db.tree.GetAt(int(draw % uint64(c.db.tree.Len()))); c.db.settle(s.obj) != nil {
			c.bulk(s.obj.key)
			return nil
		}
	}
	c.null()
	return nil
}
