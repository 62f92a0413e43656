package keys

import (
	"slices"

	"github.com/raftlist/raftlist/internal/command"
)

// DEL key [key ...], and UNLINK.
func del(c *command.Call) error {
	var deleted int64
	for _, key := range c.Args[1:] {
		if o := c.DB.Read(key); o != nil {
			c.DB.Delete(o)
			deleted++
		}
	}
	c.Integer(deleted)
	return nil
}

// EXISTS key [key ...], and TOUCH.
func exists(c *command.Call) error {
	var found int64
	for _, key := range c.Args[1:] {
		if c.DB.Read(key) != nil {
			found++
		}
	}
	c.Integer(found)
	return nil
}

// TYPE key
func typeOf(c *command.Call) error {
	name := "none"
	if o := c.DB.Read(c.Args[1]); o != nil {
		name = o.Value().Type().Name
	}
	c.Simple(name)
	return nil
}

// MEMORY USAGE key [SAMPLES count] replies with what the key counts toward the memory limit.
func memory(c *command.Call) error {
	switch {
	case command.IsWord(c.Args[1], "help") && len(c.Args) == 2:
		c.Array(1)
		c.Simple("MEMORY USAGE <key> [SAMPLES <count>]: the bytes that the key counts toward the memory limit.")
		return nil
	case !command.IsWord(c.Args[1], "usage"):
		return c.UnknownSubcommand()
	case len(c.Args) < 3:
		return command.ArityError("memory|usage")
	}
	for pair := range slices.Chunk(c.Args[3:], 2) {
		if len(pair) < 2 || !command.IsWord(pair[0], "samples") {
			return command.ErrSyntax
		}
		if samples, err := command.ParseInt(pair[1]); err != nil {
			return err
		} else if samples < 0 {
			return command.ErrSyntax
		}
	}
	if o := c.DB.Read(c.Args[2]); o != nil {
		c.Integer(o.Size())
	} else {
		c.Null()
	}
	return nil
}
