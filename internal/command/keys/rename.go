package keys

import (
	"bytes"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/keyspace"
	"github.com/raftlist/raftlist/internal/value"
)

const errSameObject command.Error = "ERR source and destination objects are the same"

// RENAME key newkey
func rename(c *command.Call) error {
	o := c.DB.Read(c.Args[1])
	if o == nil {
		return command.ErrNoSuchKey
	}
	if !bytes.Equal(c.Args[1], c.Args[2]) {
		if err := c.CheckReplaceable(c.Args[2]); err != nil {
			return err
		}
		if err := moveToNewName(c, o); err != nil {
			return err
		}
	}
	c.OK()
	return nil
}

// RENAMENX key newkey
func renamenx(c *command.Call) error {
	o := c.DB.Read(c.Args[1])
	if o == nil {
		return command.ErrNoSuchKey
	}
	free := c.DB.Read(c.Args[2]) == nil
	if free {
		if err := moveToNewName(c, o); err != nil {
			return err
		}
	}
	c.Boolean(free)
	return nil
}

func moveToNewName(c *command.Call, o *keyspace.Object) error {
	if err := c.CheckHeadroom(int64(len(c.Args[2]) - len(c.Args[1]))); err != nil {
		return err
	}
	c.DB.Move(o, c.DB, c.Args[2])
	return nil
}

// MOVE key db
func move(c *command.Call) error {
	target, err := parseDatabase(c, c.Args[2])
	if err != nil {
		return err
	}
	if target == c.DB {
		return errSameObject
	}
	o := c.DB.Read(c.Args[1])
	movable := o != nil && target.Read(c.Args[1]) == nil
	if movable {
		c.DB.Move(o, target, c.Args[1])
	}
	c.Boolean(movable)
	return nil
}

// COPY source destination [DB db] [REPLACE]
func copyKey(c *command.Call) (err error) {
	target, replace := c.DB, false
	for options := c.Args[3:]; len(options) > 0; options = options[1:] {
		switch {
		case command.IsWord(options[0], "replace"):
			replace = true
		case command.IsWord(options[0], "db") && len(options) > 1:
			options = options[1:]
			if target, err = parseDatabase(c, options[0]); err != nil {
				return err
			}
		default:
			return command.ErrSyntax
		}
	}
	if target == c.DB && bytes.Equal(c.Args[1], c.Args[2]) {
		return errSameObject
	}
	o, old := c.DB.Read(c.Args[1]), target.Read(c.Args[2])
	// A list is copied as the list commands see it: without its held jobs and tries.
	q, isQueue := o.Value().(value.Queue)
	if o == nil || isQueue && q.Jobs().Ready == 0 || old != nil && !replace {
		c.Integer(0)
		return nil
	}
	if old.HoldsJobs() {
		return command.ErrHoldsJobs
	}
	v := o.Value()
	if isQueue {
		v = q.CloneReady()
	}
	if err := c.CheckRoom(o.Size() - o.Value().Size() + v.Size() - old.Size()); err != nil {
		return err
	}
	if !isQueue {
		v = v.Clone()
	}
	target.Put(c.Args[2], v, o.ExpiresAtMs())
	c.Integer(1)
	return nil
}
