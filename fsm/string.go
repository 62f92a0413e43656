package fsm

import "bytes"

// GET key
func get(c *call) error {
	o, err := c.db.readAs(c.args[1], kindString)
	switch {
	case err != nil:
		return err
	case o == nil:
		c.null()
	default:
		c.bulk(o.str)
	}
	return nil
}

// SET key value
func set(c *call) error {
	if len(c.args) > 3 {
		return errSyntax
	}
	o := c.db.create(c.args[1], kindString)
	o.str = bytes.Clone(c.args[2])
	c.db.changed(o)
	c.ok()
	return nil
}
