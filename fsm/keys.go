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
