package fsm

import "bytes"

const errSameObject replyError = "ERR source and destination objects are the same"

// RENAME key newkey
func rename(c *call) error {
	o := c.db.read(c.args[1])
	if o == nil {
		return errNoSuchKey
	}
	if !bytes.Equal(c.args[1], c.args[2]) {
		if err := c.db.checkReplaceable(c.args[2]); err != nil {
			return err
		}
		c.db.moveTo(c.db, c.args[2], o)
	}
	c.ok()
	return nil
}

// RENAMENX key newkey
func renamenx(c *call) error {
	o := c.db.read(c.args[1])
	if o == nil {
		return errNoSuchKey
	}
	free := c.db.read(c.args[2]) == nil
	if free {
		c.db.moveTo(c.db, c.args[2], o)
	}
	c.boolean(free)
	return nil
}

// MOVE key db
func move(c *call) error {
	target, err := c.parseDatabase(c.args[2])
	if err != nil {
		return err
	}
	if target == c.db {
		return errSameObject
	}
	o := c.db.read(c.args[1])
	movable := o != nil && target.read(c.args[1]) == nil
	if movable {
		c.db.moveTo(target, c.args[1], o)
	}
	c.boolean(movable)
	return nil
}

// COPY source destination [DB db] [REPLACE]
func copyKey(c *call) (err error) {
	target, replace := c.db, false
	for options := c.args[3:]; len(options) > 0; options = options[1:] {
		switch {
		case isWord(options[0], "replace"):
			replace = true
		case isWord(options[0], "db") && len(options) > 1:
			options = options[1:]
			if target, err = c.parseDatabase(options[0]); err != nil {
				return err
			}
		default:
			return errSyntax
		}
	}
	if target == c.db && bytes.Equal(c.args[1], c.args[2]) {
		return errSameObject
	}
	o, old := c.db.read(c.args[1]), target.read(c.args[2])
	if o == nil || o.kind == kindList && o.list.Len() == 0 || old != nil && !replace {
		c.integer(0)
		return nil
	}
	if old.holdsJobs() {
		return errHoldsJobs
	}
	// A list is copied as the list commands see it: without its queue.
	plain := *o
	plain.queue = nil
	growth := plain.size()
	if old != nil {
		growth -= old.counted
	}
	if err := c.checkRoom(growth); err != nil {
		return err
	}
	target.adopt(c.args[2], plain.clone(c.keys.generation))
	c.integer(1)
	return nil
}

func (db *database) moveTo(target *database, key []byte, o *object) {
	if o.queue != nil {
		o = db.write(o) // Filing it anew changes it.
	}
	db.delete(o)
	target.adopt(key, o)
}

// adopt puts at key the value and expiry of o, which is in no database.
func (db *database) adopt(key []byte, o *object) {
	placed := db.create(key, o.kind)
	placed.str, placed.list, placed.queue, placed.generation = o.str, o.list, o.queue, o.generation
	db.setExpiry(placed, o.expiresAtMs)
	db.changed(placed)
}
