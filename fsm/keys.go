package fsm

import "slices"

// DEL key [key ...], and UNLINK.
func del(c *call) error {
	var deleted int64
	for _, key := range c.args[1:] {
		if o := c.db.read(key); o != nil {
			c.db.delete(o)
			deleted++
		}
	}
	c.integer(deleted)
	return nil
}

// EXISTS key [key ...], and TOUCH.
func exists(c *call) error {
	var found int64
	for _, key := range c.args[1:] {
		if c.db.read(key) != nil {
			found++
		}
	}
	c.integer(found)
	return nil
}

// TYPE key
func typeOf(c *call) error {
	name := "none"
	if o := c.db.read(c.args[1]); o != nil {
		name = kindNames[o.kind]
	}
	c.simple(name)
	return nil
}

// MEMORY USAGE key [SAMPLES count] replies with what the key counts toward the memory limit.
func memory(c *call) error {
	switch {
	case isWord(c.args[1], "help") && len(c.args) == 2:
		c.array(1)
		c.simple("MEMORY USAGE <key> [SAMPLES <count>]: the bytes that the key counts toward the memory limit.")
		return nil
	case !isWord(c.args[1], "usage"):
		return replyError("ERR unknown subcommand '" + quoted(c.args[1]) + "'. Try MEMORY HELP.")
	case len(c.args) < 3:
		return arityError(&Command{Name: "memory|usage"})
	}
	for pair := range slices.Chunk(c.args[3:], 2) {
		if len(pair) < 2 || !isWord(pair[0], "samples") {
			return errSyntax
		}
		if samples, err := parseInt(pair[1]); err != nil {
			return err
		} else if samples < 0 {
			return errSyntax
		}
	}
	if o := c.db.read(c.args[2]); o != nil {
		c.integer(o.counted)
	} else {
		c.null()
	}
	return nil
}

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
