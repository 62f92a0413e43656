package zsets

import (
	"cmp"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/command/members"
	"github.com/raftlist/raftlist/internal/keyspace"
	"github.com/raftlist/raftlist/internal/value/zset"
)

const (
	errLimitByRank command.Error = "ERR syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX"
	errScoresByLex command.Error = "ERR syntax error, WITHSCORES not supported in combination with BYLEX"
)

// A query is any of the forms of ZRANGE. Its measure and direction are options
// unless the command has fixed them.
type query struct {
	by        measure
	direction direction
	stores    bool

	withScores    bool
	offset, limit int64 // A negative limit is none.
}

// ZRANGE key start stop [BYSCORE | BYLEX] [REV] [LIMIT offset count] [WITHSCORES],
// and the older commands that are forms of it.
func (q query) reply(c *command.Call) error {
	z, from, to, err := q.find(c, c.Args[1:])
	if err != nil {
		return err
	}
	return layoutWith(q.withScores).Reply(c, to-from, z.Range(from, to, q.direction == descending))
}

// ZRANGESTORE destination source start stop [BYSCORE | BYLEX] [REV] [LIMIT offset count]
func zrangestore(c *command.Call) error {
	q := query{stores: true}
	z, from, to, err := q.find(c, c.Args[2:])
	if err != nil {
		return err
	}
	result, err := members.StoreAt(c, c.Args[1])
	if err != nil {
		return err
	}
	var cost members.Cost
	cost.Add(z, to-from)
	if err := cost.Check(c); err != nil {
		return err
	}
	stored := new(zset.ZSet)
	for e := range z.Range(from, to, false) {
		stored.Set(e.Key, zset.Score(e))
		if err := result.Check(c, stored); err != nil {
			return err
		}
	}
	return result.Finish(c, stored, members.Layout{})
}

// find takes the arguments from the key on, and returns the ranks that they select.
func (q *query) find(c *command.Call, args [][]byte) (z *zset.ZSet, from, to int, err error) {
	if err := q.parseOptions(args[3:]); err != nil {
		return nil, 0, 0, err
	}
	low, high := args[1], args[2]
	if q.direction == descending && q.by != byRank {
		low, high = high, low
	}
	_, z, from, to, err = q.by.find(c, args[0], low, high)
	if err != nil {
		return nil, 0, 0, err
	}
	if q.by == byRank {
		if q.direction == descending {
			from, to = z.Len()-to, z.Len()-from
		}
		return z, from, to, nil
	}
	skipped, taken := q.window(int64(to - from))
	if q.direction == descending {
		return z, to - skipped - taken, to - skipped, nil
	}
	return z, from + skipped, from + skipped + taken, nil
}

// window applies LIMIT to n members.
func (q *query) window(n int64) (skipped, taken int) {
	if q.offset < 0 || q.offset >= n {
		return 0, 0
	}
	if n -= q.offset; q.limit >= 0 {
		n = min(n, q.limit)
	}
	return int(q.offset), int(n)
}

func (q *query) parseOptions(args [][]byte) (err error) {
	for q.limit = -1; len(args) > 0 && err == nil; args = args[1:] {
		switch option := args[0]; {
		case !q.stores && command.IsWord(option, "withscores"):
			q.withScores = true
		case len(args) > 2 && command.IsWord(option, "limit"):
			if q.offset, err = command.ParseInt(args[1]); err == nil {
				q.limit, err = command.ParseInt(args[2])
			}
			args = args[2:]
		case q.direction == 0 && command.IsWord(option, "rev"):
			q.direction = descending
		case q.by == 0 && command.IsWord(option, "byscore"):
			q.by = byScore
		case q.by == 0 && command.IsWord(option, "bylex"):
			q.by = byLex
		default:
			err = command.ErrSyntax
		}
	}
	switch q.by = cmp.Or(q.by, byRank); {
	case err != nil:
		return err
	case q.by == byRank && q.limit != -1:
		return errLimitByRank
	case q.by == byLex && q.withScores:
		return errScoresByLex
	}
	return nil
}

// find returns the set at key, and the ranks that two bounds enclose.
func (by measure) find(c *command.Call, key, low, high []byte) (o *keyspace.Object, z *zset.ZSet, from, to int, err error) {
	in, err := by.parse(low, high)
	if err != nil {
		return nil, nil, 0, 0, err
	}
	o, z, err = read(c, key)
	from, to = in.ranks(z)
	return o, z, from, to, err
}

// ZCOUNT key min max, and ZLEXCOUNT.
func (by measure) count(c *command.Call) error {
	_, _, from, to, err := by.find(c, c.Args[1], c.Args[2], c.Args[3])
	if err == nil {
		c.Integer(int64(to - from))
	}
	return err
}

// ZREMRANGEBYRANK key start stop, ZREMRANGEBYSCORE and ZREMRANGEBYLEX.
func (by measure) remove(c *command.Call) error {
	o, z, from, to, err := by.find(c, c.Args[1], c.Args[2], c.Args[3])
	if err == nil {
		err = checkRemoval(c, z, to-from)
	}
	if err == nil {
		removeRange(c, o, from, to)
		c.Integer(int64(to - from))
	}
	return err
}

// checkRemoval counts the members that go, or those that stay if they are fewer.
func checkRemoval(c *command.Call, z members.Value, count int) error {
	var cost members.Cost
	cost.Add(z, min(count, z.Len()-count))
	return cost.Check(c)
}

func removeRange(c *command.Call, o *keyspace.Object, from, to int) {
	if from < to {
		o, z := command.Edit[*zset.ZSet](c, o)
		z.RemoveRange(from, to)
		c.DB.Changed(o)
	}
}
