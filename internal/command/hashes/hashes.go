// Package hashes is the family of commands that work on hashes.
package hashes

import (
	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/command/members"
	"github.com/raftlist/raftlist/internal/keyspace"
	"github.com/raftlist/raftlist/internal/value/hash"
)

const (
	reads = command.ReadOnly
	grows = command.Write | command.Grows
)

// Commands are the family's rows.
var Commands = []*command.Command{
	command.New(2, "hset", -4, grows, command.OneKey, hset),
	command.New(2, "hmset", -4, grows, command.OneKey, hmset),
	command.New(2, "hsetnx", 4, grows, command.OneKey, hsetnx),
	command.New(2, "hincrby", 4, grows, command.OneKey, hincrby),
	command.New(2, "hincrbyfloat", 4, grows, command.OneKey, hincrbyfloat),
	command.New(2, "hdel", -3, command.Write, command.OneKey, members.Remove[*hash.Hash]),

	command.New(2, "hget", 3, reads, command.OneKey, hget),
	command.New(2, "hmget", -3, reads, command.OneKey, hmget),
	command.New(2, "hexists", 3, reads, command.OneKey, hexists),
	command.New(2, "hstrlen", 3, reads, command.OneKey, hstrlen),
	command.New(2, "hlen", 2, reads, command.OneKey, members.Count[*hash.Hash]),
	command.New(2, "hgetall", 2, reads, command.OneKey, all(members.Keys|members.Values, members.Map)),
	command.New(2, "hkeys", 2, reads, command.OneKey, all(members.Keys, members.Array)),
	command.New(2, "hvals", 2, reads, command.OneKey, all(members.Values, members.Array)),
	command.New(2, "hrandfield", -2, reads, command.OneKey, members.Random[*hash.Hash]("withvalues", members.Values)),
	command.New(2, "hscan", -3, reads, command.OneKey, members.Scan[*hash.Hash](members.Keys|members.Values)),
}

func read(c *command.Call) (*keyspace.Object, *hash.Hash, error) {
	return members.Read[hash.Hash](c, c.Args[1])
}

// HGET key field
func hget(c *command.Call) error {
	_, h, err := read(c)
	if err != nil {
		return err
	}
	if value, found := h.Get(c.Args[2]); found {
		return members.Bulk(c, value)
	}
	c.Null()
	return nil
}

// HMGET key field [field ...]
func hmget(c *command.Call) error {
	_, h, err := read(c)
	if err != nil {
		return err
	}
	fields := c.Args[2:]
	var bytes int64
	for _, field := range fields {
		value, _ := h.Get(field)
		bytes += int64(len(value))
	}
	if err := members.CheckReply(c, len(fields), bytes); err != nil {
		return err
	}
	c.Expect(len(fields), bytes)
	c.Array(len(fields))
	for _, field := range fields {
		if value, found := h.Get(field); found {
			c.Bulk(value)
		} else {
			c.Null()
		}
	}
	return nil
}

// HEXISTS key field
func hexists(c *command.Call) error {
	_, h, err := read(c)
	if err == nil {
		c.Boolean(h.Has(c.Args[2]))
	}
	return err
}

// HSTRLEN key field
func hstrlen(c *command.Call) error {
	_, h, err := read(c)
	if err == nil {
		value, _ := h.Get(c.Args[2])
		c.Integer(int64(len(value)))
	}
	return err
}

// HGETALL key, HKEYS and HVALS.
func all(parts members.Parts, frame members.Frame) command.Handler {
	return func(c *command.Call) error {
		_, h, err := read(c)
		if err != nil {
			return err
		}
		return members.Layout{Parts: parts, Frame: frame}.Reply(c, h.Len(), h.All())
	}
}
