// Package sets is the family of commands that work on sets.
package sets

import (
	"slices"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/command/members"
	"github.com/raftlist/raftlist/internal/keyspace"
	"github.com/raftlist/raftlist/internal/value/set"
)

const (
	reads = command.ReadOnly
	grows = command.Write | command.Grows
)

// Commands are the family's rows.
var Commands = []*command.Command{
	command.New(2, "sadd", -3, grows, command.OneKey, sadd),
	command.New(2, "srem", -3, command.Write, command.OneKey, members.Remove[*set.Set]),
	command.New(2, "smove", 4, command.Write, command.TwoKeys, smove),
	command.New(2, "spop", -2, command.Write, command.OneKey, spop),

	command.New(2, "scard", 2, reads, command.OneKey, members.Count[*set.Set]),
	command.New(2, "sismember", 3, reads, command.OneKey, sismember),
	command.New(2, "smismember", -3, reads, command.OneKey, smismember),
	command.New(2, "smembers", 2, reads, command.OneKey, smembers),
	command.New(2, "srandmember", -2, reads, command.OneKey, members.Random[*set.Set]("", 0)),
	command.New(2, "sscan", -3, reads, command.OneKey, members.Scan[*set.Set](members.Keys)),

	command.New(2, "sunion", -2, reads, command.AllKeys, operation(union).reply),
	command.New(2, "sinter", -2, reads, command.AllKeys, operation(members.Intersection).reply),
	command.New(2, "sdiff", -2, reads, command.AllKeys, operation(members.Difference).reply),
	command.New(2, "sunionstore", -3, grows, command.AllKeys, operation(union).store),
	command.New(2, "sinterstore", -3, grows, command.AllKeys, operation(members.Intersection).store),
	command.New(2, "sdiffstore", -3, grows, command.AllKeys, operation(members.Difference).store),
	command.New(2, "sintercard", -3, reads|command.CountedKeys, command.KeyRange(1, 0, 0), sintercard),
}

var asSet = members.Layout{Parts: members.Keys, Frame: members.Set}

func read(c *command.Call, key []byte) (*keyspace.Object, *set.Set, error) {
	return members.Read[set.Set](c, key)
}

// SADD key member [member ...]
func sadd(c *command.Call) error {
	o, _, err := command.Read[*set.Set](c, c.Args[1])
	if err == nil {
		c.Integer(add(c, c.Args[1], o, c.Args[2:]))
	}
	return err
}

// add adds to the set at key, where o was just read, and counts the new members.
func add(c *command.Call, key []byte, o *keyspace.Object, additions [][]byte) (added int64) {
	o, s := command.EditOrCreate[set.Set](c, key, o)
	for _, member := range additions {
		if s.Add(member) {
			added++
		}
	}
	if added > 0 {
		c.DB.Changed(o)
	}
	return added
}

// SMOVE source destination member
func smove(c *command.Call) error {
	source, s, err := read(c, c.Args[1])
	var target *keyspace.Object
	if source != nil {
		target, _, err = read(c, c.Args[2])
	}
	if err != nil {
		return err
	}
	found := s.Has(c.Args[3])
	if found && target == nil {
		if err := c.CheckNewKey(c.Args[2]); err != nil {
			return err
		}
	}
	if found && source != target {
		source, s = command.Edit[*set.Set](c, source)
		s.Remove(c.Args[3])
		c.DB.Changed(source)
		add(c, c.Args[2], target, c.Args[3:])
	}
	c.Boolean(found)
	return nil
}

// SPOP key [count]
func spop(c *command.Call) (err error) {
	count := int64(1)
	switch {
	case len(c.Args) > 3:
		return command.ErrSyntax
	case len(c.Args) == 3:
		if count, err = command.ParseAtLeast(c.Args[2], 0, command.ErrNotPositive); err != nil {
			return err
		}
	}
	o, s, err := read(c, c.Args[1])
	switch {
	case err != nil:
		return err
	case len(c.Args) == 2 && o == nil:
		c.Null()
	case len(c.Args) == 2:
		ranks := members.Choose(c, 1, s.Len())
		if err = members.Bulk(c, s.At(ranks[0]).Key); err == nil {
			removeRanks(c, o, ranks)
		}
	case count == 0 || o == nil:
		c.Set(0)
	default:
		err = popSeveral(c, o, s, count)
	}
	return err
}

func popSeveral(c *command.Call, o *keyspace.Object, s *set.Set, count int64) error {
	if count >= int64(s.Len()) {
		err := asSet.Reply(c, s.Len(), s.All())
		if err == nil {
			c.DB.Delete(o)
		}
		return err
	}
	ranks, err := members.ChooseSeveral(c, count, s.Len())
	if err != nil {
		return err
	}
	if err = asSet.Reply(c, len(ranks), members.AtRanks(s, ranks)); err == nil {
		removeRanks(c, o, ranks)
	}
	return err
}

func removeRanks(c *command.Call, o *keyspace.Object, ranks []int) {
	o, s := command.Edit[*set.Set](c, o)
	slices.Sort(ranks)
	for _, rank := range slices.Backward(ranks) {
		s.Remove(s.At(rank).Key)
	}
	c.DB.Changed(o)
}

// SISMEMBER key member
func sismember(c *command.Call) error {
	_, s, err := read(c, c.Args[1])
	if err == nil {
		c.Boolean(s.Has(c.Args[2]))
	}
	return err
}

// SMISMEMBER key member [member ...]
func smismember(c *command.Call) error {
	_, s, err := read(c, c.Args[1])
	if err != nil {
		return err
	}
	asked := c.Args[2:]
	if err := members.CheckReply(c, len(asked), 0); err != nil {
		return err
	}
	c.Array(len(asked))
	for _, member := range asked {
		c.Boolean(s.Has(member))
	}
	return nil
}

// SMEMBERS key
func smembers(c *command.Call) error {
	_, s, err := read(c, c.Args[1])
	if err != nil {
		return err
	}
	return asSet.Reply(c, s.Len(), s.All())
}
