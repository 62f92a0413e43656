// Package members has what the commands of hashes, sets and sorted sets share:
// replying with many members, choosing some at random, scanning, and comparing
// the members of several values.
package members

import (
	"iter"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/keyspace"
	"github.com/raftlist/raftlist/internal/value"
	"github.com/raftlist/raftlist/internal/value/ordered"
)

// Entries yields members, each as a Key, with its value or its score.
type Entries = iter.Seq[ordered.Entry]

// A Value is a hash, a set or a sorted set.
type Value interface {
	value.Value
	Len() int
	Has(member []byte) bool
	At(int) ordered.Entry
	All() Entries
	Scan(cursor uint64, count int) (page Entries, next uint64)
}

// Read is [command.Read], but gives an empty value with the nil object of a missing key.
func Read[T any, V interface {
	*T
	Value
}](c *command.Call, key []byte) (*keyspace.Object, V, error) {
	o, v, err := command.Read[V](c, key)
	if o == nil {
		v = new(T)
	}
	return o, v, err
}

// Count is the handler of HLEN, SCARD and ZCARD.
func Count[V Value](c *command.Call) error {
	o, v, err := command.Read[V](c, c.Args[1])
	switch {
	case err != nil:
		return err
	case o == nil:
		c.Integer(0)
	default:
		c.Integer(int64(v.Len()))
	}
	return nil
}

// Remove is the handler of HDEL, SREM and ZREM.
func Remove[V interface {
	Value
	Remove(member []byte) bool
}](c *command.Call) error {
	o, _, err := command.Read[V](c, c.Args[1])
	if err != nil {
		return err
	}
	var removed int64
	if o != nil {
		var v V
		o, v = command.Edit[V](c, o)
		for _, member := range c.Args[2:] {
			if v.Remove(member) {
				removed++
			}
		}
	}
	if removed > 0 {
		c.DB.Changed(o)
	}
	c.Integer(removed)
	return nil
}
