package fsm

import (
	"maps"
	"math"
	"slices"
)

const (
	errNoDatabase replyError = "ERR DB index is out of range"
	errNotInt32   replyError = "ERR value is out of range, value must between -2147483648 and 2147483647"
)

// DBSIZE
func dbsize(c *call) error {
	c.integer(int64(c.db.tree.Len()))
	return nil
}

// FLUSHDB [ASYNC | SYNC]
func flushdb(c *call) error {
	if !isFlushMode(c.args[1:]) {
		return errSyntax
	}
	c.db.flush()
	c.ok()
	return nil
}

// FLUSHALL [ASYNC | SYNC]
func flushall(c *call) error {
	if !isFlushMode(c.args[1:]) {
		return errSyntax
	}
	for i := range c.keys.dbs {
		c.keys.dbs[i].flush()
	}
	c.ok()
	return nil
}

// isFlushMode only checks the mode. Both act alike, since the garbage collector
// frees the data either way.
func isFlushMode(args [][]byte) bool {
	return len(args) == 0 || len(args) == 1 && (isWord(args[0], "async") || isWord(args[0], "sync"))
}

// SWAPDB index1 index2
func swapdb(c *call) error {
	first, err := parseInt32(c.args[1])
	if err != nil {
		return replyError("ERR invalid first DB index")
	}
	second, err := parseInt32(c.args[2])
	if err != nil {
		return replyError("ERR invalid second DB index")
	}
	if min(first, second) < 0 || max(first, second) >= Databases {
		return errNoDatabase
	}
	if a, b := &c.keys.dbs[first], &c.keys.dbs[second]; a != b && a.tree.Len()+b.tree.Len() > 0 {
		a.contents, b.contents = b.contents, a.contents
		a.swapped()
		b.swapped()
	}
	c.ok()
	return nil
}

// swapped tells watchers and waiters, who stay with a database's number, that
// it has other contents.
func (db *database) swapped() {
	db.replaced = db.owner.nextRevision()
	for _, key := range slices.Sorted(maps.Keys(db.lines)) {
		db.owner.signal(db.lines[key])
	}
}

func (c *call) parseDatabase(arg []byte) (*database, error) {
	number, err := parseInt32(arg)
	if err != nil {
		return nil, err
	}
	if number < 0 || number >= Databases {
		return nil, errNoDatabase
	}
	return &c.keys.dbs[number], nil
}

func parseInt32(arg []byte) (int64, error) {
	n, err := parseInt(arg)
	if n < math.MinInt32 || n > math.MaxInt32 {
		return 0, errNotInt32
	}
	return n, err
}
