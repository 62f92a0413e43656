// Package zsets is the family of commands that work on sorted sets.
package zsets

import (
	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/command/members"
	"github.com/raftlist/raftlist/internal/double"
	"github.com/raftlist/raftlist/internal/keyspace"
	"github.com/raftlist/raftlist/internal/value/zset"
)

const (
	reads   = command.ReadOnly
	writes  = command.Write
	grows   = command.Write | command.Grows
	blocks  = command.Write | command.Blocking
	counted = command.CountedKeys
)

// Commands are the family's rows.
var Commands = []*command.Command{
	command.New(2, "zadd", -4, grows, command.OneKey, zadd),
	command.New(2, "zincrby", 4, grows, command.OneKey, zincrby),
	command.New(2, "zrem", -3, writes, command.OneKey, members.Remove[*zset.ZSet]),

	command.New(2, "zcard", 2, reads, command.OneKey, members.Count[*zset.ZSet]),
	command.New(2, "zscore", 3, reads, command.OneKey, zscore),
	command.New(2, "zmscore", -3, reads, command.OneKey, zmscore),
	command.New(2, "zrank", -3, reads, command.OneKey, ascending.rank),
	command.New(2, "zrevrank", -3, reads, command.OneKey, descending.rank),
	command.New(2, "zrandmember", -2, reads, command.OneKey, members.Random[*zset.ZSet]("withscores", members.Scores)),
	command.New(2, "zscan", -3, reads, command.OneKey, members.Scan[*zset.ZSet](members.Keys|members.ScoreTexts)),

	command.New(2, "zrange", -4, reads, command.OneKey, query{}.reply),
	command.New(2, "zrevrange", -4, reads, command.OneKey, query{by: byRank, direction: descending}.reply),
	command.New(2, "zrangebyscore", -4, reads, command.OneKey, query{by: byScore, direction: ascending}.reply),
	command.New(2, "zrevrangebyscore", -4, reads, command.OneKey, query{by: byScore, direction: descending}.reply),
	command.New(2, "zrangebylex", -4, reads, command.OneKey, query{by: byLex, direction: ascending}.reply),
	command.New(2, "zrevrangebylex", -4, reads, command.OneKey, query{by: byLex, direction: descending}.reply),
	command.New(2, "zrangestore", -5, grows, command.TwoKeys, zrangestore),
	command.New(2, "zcount", 4, reads, command.OneKey, byScore.count),
	command.New(2, "zlexcount", 4, reads, command.OneKey, byLex.count),
	command.New(2, "zremrangebyrank", 4, writes, command.OneKey, byRank.remove),
	command.New(2, "zremrangebyscore", 4, writes, command.OneKey, byScore.remove),
	command.New(2, "zremrangebylex", 4, writes, command.OneKey, byLex.remove),

	command.New(2, "zpopmin", -2, writes, command.OneKey, ascending.pop),
	command.New(2, "zpopmax", -2, writes, command.OneKey, descending.pop),
	command.New(2, "zmpop", -4, writes|counted, command.KeyRange(1, 0, 0), zmpop),
	blocking("bzpopmin", -3, blocks, command.KeyRange(1, -2, 1), ascending.parseBlockingPop),
	blocking("bzpopmax", -3, blocks, command.KeyRange(1, -2, 1), descending.parseBlockingPop),
	blocking("bzmpop", -5, blocks|counted, command.KeyRange(2, 0, 0), parseBZMPop),

	command.New(2, "zunion", -3, reads|counted, command.KeyRange(1, 0, 0), union.reply),
	command.New(2, "zinter", -3, reads|counted, command.KeyRange(1, 0, 0), intersection.reply),
	command.New(2, "zdiff", -3, reads|counted, command.KeyRange(1, 0, 0), difference.reply),
	command.New(2, "zunionstore", -4, grows|counted, command.OneKey, union.store),
	command.New(2, "zinterstore", -4, grows|counted, command.OneKey, intersection.store),
	command.New(2, "zdiffstore", -4, grows|counted, command.OneKey, difference.store),
	command.New(2, "zintercard", -3, reads|counted, command.KeyRange(1, 0, 0), zintercard),
}

// A direction says at which end of the set a command starts.
type direction uint8

const (
	ascending direction = iota + 1
	descending
)

func read(c *command.Call, key []byte) (*keyspace.Object, *zset.ZSet, error) {
	return members.Read[zset.ZSet](c, key)
}

// layoutWith is that of the commands that take WITHSCORES.
func layoutWith(scores bool) members.Layout {
	if scores {
		return members.Layout{Parts: members.Keys | members.Scores, Frame: members.Pairs}
	}
	return members.Layout{Parts: members.Keys}
}

// ZSCORE key member
func zscore(c *command.Call) error {
	_, z, err := read(c, c.Args[1])
	if err == nil {
		writeScore(c, z, c.Args[2])
	}
	return err
}

// ZMSCORE key member [member ...]
func zmscore(c *command.Call) error {
	_, z, err := read(c, c.Args[1])
	if err != nil {
		return err
	}
	asked := c.Args[2:]
	if err := members.CheckReply(c, len(asked), int64(len(asked))*double.MaxLen); err != nil {
		return err
	}
	c.Array(len(asked))
	for _, member := range asked {
		writeScore(c, z, member)
	}
	return nil
}

func writeScore(c *command.Call, z *zset.ZSet, member []byte) {
	if e, found := z.Find(member); found {
		c.Double(zset.Score(e))
	} else {
		c.Null()
	}
}

// ZRANK key member [WITHSCORE], and ZREVRANK.
func (d direction) rank(c *command.Call) error {
	withScore := len(c.Args) == 4
	switch {
	case len(c.Args) > 4:
		return command.ArityError(c.Command.Name)
	case withScore && !command.IsWord(c.Args[3], "withscore"):
		return command.ErrSyntax
	}
	_, z, err := read(c, c.Args[1])
	if err != nil {
		return err
	}
	switch e, found := z.Find(c.Args[2]); {
	case found && withScore:
		c.Array(2)
		c.Integer(d.count(z, z.Rank(e)))
		c.Double(zset.Score(e))
	case found:
		c.Integer(d.count(z, z.Rank(e)))
	case withScore:
		c.NullArray()
	default:
		c.Null()
	}
	return nil
}

// count returns how many members come before a rank in this direction.
func (d direction) count(z *zset.ZSet, rank int) int64 {
	if d == descending {
		return int64(z.Len() - 1 - rank)
	}
	return int64(rank)
}
