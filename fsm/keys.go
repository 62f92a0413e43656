package fsm

// DEL key [key ...]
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

// EXISTS key [key ...]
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
