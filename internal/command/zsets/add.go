package zsets

import (
	"math"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/double"
	"github.com/raftlist/raftlist/internal/keyspace"
	"github.com/raftlist/raftlist/internal/value/zset"
)

const (
	errNXAndXX       command.Error = "ERR XX and NX options at the same time are not compatible"
	errNXAndOrder    command.Error = "ERR GT, LT, and/or NX options at the same time are not compatible"
	errSeveralIncr   command.Error = "ERR INCR option supports a single increment-element pair"
	errScoreNotValid command.Error = "ERR resulting score is not a number (NaN)"
)

type addOptions struct{ nx, xx, gt, lt, ch, incr bool }

// ZADD key [NX | XX] [GT | LT] [CH] [INCR] score member [score member ...]
func zadd(c *command.Call) error { return addOptions{}.run(c) }

// ZINCRBY key increment member
func zincrby(c *command.Call) error { return addOptions{incr: true}.run(c) }

func (a addOptions) run(c *command.Call) error {
	pairs, err := a.parse(c.Args[2:])
	if err != nil {
		return err
	}
	scores := make([]float64, len(pairs)/2)
	for i := range scores {
		var ok bool
		if scores[i], ok = double.Parse(pairs[2*i]); !ok {
			return command.ErrNotFloat
		}
	}
	o, z, err := read(c, c.Args[1])
	if err != nil {
		return err
	}
	if a.incr {
		return a.increment(c, o, z, pairs[1], scores[0])
	}
	var added, changed int64
	for i, score := range scores {
		member := pairs[2*i+1]
		e, found := z.Find(member)
		if !a.allow(found, zset.Score(e), score) || found && zset.Score(e) == score {
			continue
		}
		if changed++; changed == 1 {
			o, z = command.EditOrCreate[zset.ZSet](c, c.Args[1], o)
		}
		if z.Set(member, score) {
			added++
		}
	}
	if changed > 0 {
		c.DB.Changed(o)
	}
	if a.ch {
		added = changed
	}
	c.Integer(added)
	return nil
}

func (a addOptions) increment(c *command.Call, o *keyspace.Object, z *zset.ZSet, member []byte, score float64) error {
	e, found := z.Find(member)
	if found && !a.nx {
		score += zset.Score(e)
	}
	switch {
	case math.IsNaN(score):
		return errScoreNotValid
	case !a.allow(found, zset.Score(e), score):
		c.Null()
		return nil
	case !found || zset.Score(e) != score:
		o, z = command.EditOrCreate[zset.ZSet](c, c.Args[1], o)
		z.Set(member, score)
		c.DB.Changed(o)
	}
	c.Double(score)
	return nil
}

// allow reports whether a member, which has the old score if it exists, may take another.
func (a addOptions) allow(exists bool, old, score float64) bool {
	if !exists {
		return !a.xx
	}
	return !a.nx && (!a.gt || score > old) && (!a.lt || score < old)
}

// parse returns what follows the options.
func (a *addOptions) parse(args [][]byte) (pairs [][]byte, err error) {
	for len(args) > 0 && a.set(args[0]) {
		args = args[1:]
	}
	switch {
	case len(args) == 0 || len(args)%2 != 0:
		return nil, command.ErrSyntax
	case a.nx && a.xx:
		return nil, errNXAndXX
	case a.gt && a.lt || a.nx && (a.gt || a.lt):
		return nil, errNXAndOrder
	case a.incr && len(args) > 2:
		return nil, errSeveralIncr
	}
	return args, nil
}

func (a *addOptions) set(option []byte) (known bool) {
	switch {
	case command.IsWord(option, "nx"):
		a.nx = true
	case command.IsWord(option, "xx"):
		a.xx = true
	case command.IsWord(option, "gt"):
		a.gt = true
	case command.IsWord(option, "lt"):
		a.lt = true
	case command.IsWord(option, "ch"):
		a.ch = true
	case command.IsWord(option, "incr"):
		a.incr = true
	default:
		return false
	}
	return true
}
