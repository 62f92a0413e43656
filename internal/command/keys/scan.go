package keys

import (
	"strconv"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/glob"
	"github.com/raftlist/raftlist/internal/keyspace"
	"github.com/raftlist/raftlist/internal/packed"
)

// A cursor of SCAN is the top of a key's hash, which every node agrees on. It
// has 52 bits, because some clients keep it in a floating-point number.
const cursorShift = 64 - 52

// KEYS pattern
func keys(c *command.Call) error {
	if err := c.CheckBrief(c.DB.Len(), 0); err != nil {
		return err
	}
	found, err := matching(c, c.Args[1])
	if err != nil {
		return err
	}
	return keyNames(c, nil, found)
}

// PDEL pattern
func pdel(c *command.Call) error {
	found, err := matching(c, c.Args[1])
	if err != nil {
		return err
	}
	for _, key := range found.Forward(0) {
		c.DB.Delete(c.DB.Read(key))
	}
	c.Integer(int64(found.Len()))
	return nil
}

func matching(c *command.Call, pattern []byte) (*packed.List, error) {
	db, matcher := c.DB, glob.New(pattern)
	var found findings
	for listing := range db.Keys(0) {
		if matcher.Match(listing.Key) {
			found.add(listing)
		}
	}
	if err := c.Scanned(db.Len(), matcher); err != nil {
		return nil, err
	}
	return found.unexpired(db), nil
}

// findings are copies of the keys that a scan has selected.
type findings struct {
	keys packed.List
	due  []int // Their indexes.
}

func (f *findings) add(listing keyspace.Listing) {
	if listing.Due {
		f.due = append(f.due, f.keys.Len())
	}
	f.keys.PushBack(listing.Key)
}

// unexpired returns the keys that are left once those that are due have been read.
func (f *findings) unexpired(db *keyspace.DB) *packed.List {
	if len(f.due) == 0 {
		return &f.keys
	}
	left := new(packed.List)
	for i, key := range f.keys.Forward(0) {
		if len(f.due) > 0 && f.due[0] == i {
			if f.due = f.due[1:]; db.Read(key) == nil {
				continue
			}
		}
		left.PushBack(key)
	}
	return left
}

// keyNames replies with the keys, and before them the cursor unless that is nil.
func keyNames(c *command.Call, cursor []byte, keys *packed.List) error {
	if err := c.CheckReply(keys.Len(), keys.Bytes()); err != nil {
		return err
	}
	c.Expect(keys.Len(), keys.Bytes())
	if cursor != nil {
		c.Array(2)
		c.Bulk(cursor)
	}
	c.Array(keys.Len())
	for _, key := range keys.Forward(0) {
		c.Bulk(key)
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
	var found findings
	var next, previous uint64
	if from < 1<<(64-cursorShift) {
		for listing := range c.DB.Keys(from << cursorShift) {
			// Keys that share a cursor must go out together.
			if at := listing.Hash >> cursorShift; options.Count <= 0 && at != previous {
				next = at
				break
			}
			options.Count, previous = options.Count-1, listing.Hash>>cursorShift
			if selects(&options, listing) {
				found.add(listing)
			}
		}
	}
	if err := c.Scanned(visits, options.Pattern); err != nil {
		return err
	}
	return keyNames(c, strconv.AppendUint(nil, next, 10), found.unexpired(c.DB))
}

func selects(s *command.ScanOptions, listing keyspace.Listing) bool {
	return (!s.Typed || command.IsWord(s.Type, listing.Type.Name)) && s.Pattern.Match(listing.Key)
}

// RANDOMKEY
func randomkey(c *command.Call) error {
	draw := c.Seed()
	for c.DB.Len() > 0 {
		if o := c.DB.Read(c.DB.KeyAt(int(draw % uint64(c.DB.Len())))); o != nil {
			c.Bulk(o.Key())
			return nil
		}
	}
	c.Null()
	return nil
}
