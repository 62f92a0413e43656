package sets

import (
	"slices"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/command/members"
	"github.com/raftlist/raftlist/internal/value/ordered"
	"github.com/raftlist/raftlist/internal/value/set"
)

const errTooManyKeys command.Error = "ERR Number of keys can't be greater than number of args"

// An operation yields the members of a union, an intersection or a difference,
// perhaps more than once.
type operation func(*command.Call, []members.Value) (members.Entries, error)

func union(c *command.Call, sets []members.Value) (members.Entries, error) {
	return func(yield func(ordered.Entry) bool) {
		for _, s := range sets {
			for e := range s.All() {
				if !yield(e) {
					return
				}
			}
		}
	}, members.CheckUnion(c, sets)
}

// SUNION key [key ...], SINTER and SDIFF.
func (op operation) reply(c *command.Call) error { return op.run(c, c.Args[1:], members.Result{}) }

// SUNIONSTORE destination key [key ...], SINTERSTORE and SDIFFSTORE.
func (op operation) store(c *command.Call) error {
	result, err := members.StoreAt(c, c.Args[1])
	if err != nil {
		return err
	}
	return op.run(c, c.Args[2:], result)
}

func (op operation) run(c *command.Call, keys [][]byte, result members.Result) error {
	sets, err := readAll(c, keys)
	if err != nil {
		return err
	}
	entries, err := op(c, sets)
	if err != nil {
		return err
	}
	s := new(set.Set)
	for e := range entries {
		s.Add(e.Key)
		if err := result.Check(c, s); err != nil {
			return err
		}
	}
	return result.Finish(c, s, asSet)
}

func readAll(c *command.Call, keys [][]byte) (sets []members.Value, err error) {
	sets = make([]members.Value, len(keys))
	for i, key := range keys {
		if _, sets[i], err = read(c, key); err != nil {
			return nil, err
		}
	}
	return sets, nil
}

// SINTERCARD numkeys key [key ...] [LIMIT limit]
func sintercard(c *command.Call) error {
	numKeys, err := command.ParseAtLeast(c.Args[1], 1, command.ErrNumKeys)
	if err != nil {
		return err
	}
	args := c.Args[2:]
	if numKeys > int64(len(args)) {
		return errTooManyKeys
	}
	var limit int64
	for option := range slices.Chunk(args[numKeys:], 2) {
		if len(option) < 2 || !command.IsWord(option[0], "limit") {
			return command.ErrSyntax
		}
		if limit, err = command.ParseAtLeast(option[1], 0, members.ErrLimit); err != nil {
			return err
		}
	}
	sets, err := readAll(c, args[:numKeys])
	if err != nil {
		return err
	}
	return members.CountIntersection(c, sets, limit)
}
