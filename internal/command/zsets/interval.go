package zsets

import (
	"bytes"
	"sort"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/double"
	"github.com/raftlist/raftlist/internal/value/zset"
)

const (
	errScoreBound command.Error = "ERR min or max is not a float"
	errLexBound   command.Error = "ERR min or max not valid string range item"
)

// A measure is what the ends of an interval are given in.
type measure uint8

const (
	byRank measure = iota + 1
	byScore
	byLex
)

// An interval is a run of neighbouring members.
type interval struct {
	by       measure
	min, max bound
}

// A bound has the fields of its measure.
type bound struct {
	rank      int64
	score     float64
	member    []byte
	extreme   int // -1 before all members, 1 after them, or 0 for member.
	exclusive bool
}

func (by measure) parse(minArg, maxArg []byte) (in interval, err error) {
	in.by = by
	if in.min, err = by.parseBound(minArg); err == nil {
		in.max, err = by.parseBound(maxArg)
	}
	return in, err
}

func (by measure) parseBound(arg []byte) (b bound, err error) {
	if by == byRank {
		b.rank, err = command.ParseInt(arg)
		return b, err
	}
	arg, b.exclusive = bytes.CutPrefix(arg, []byte("("))
	if by == byScore {
		var ok bool
		if b.score, ok = double.ParseBound(arg); !ok {
			return b, errScoreBound
		}
		return b, nil
	}
	switch word, _, _ := bytes.Cut(arg, []byte{0}); { // Redis reads the extremes as C strings.
	case b.exclusive:
		b.member = arg
	case bytes.HasPrefix(arg, []byte("[")):
		b.member = arg[1:]
	case string(word) == "-":
		b.extreme = -1
	case string(word) == "+":
		b.extreme = 1
	default:
		return b, errLexBound
	}
	return b, nil
}

// ranks returns that of the interval's first member, and that after its last.
func (in *interval) ranks(z *zset.ZSet) (from, to int) {
	switch n := int64(z.Len()); in.by {
	case byRank:
		first, last := fromStart(in.min.rank, n), fromStart(in.max.rank, n)
		from, to = int(min(max(first, 0), n)), int(min(max(last, -1), n-1)+1)
	case byScore:
		from, to = z.CountBelow(in.min.score, in.min.exclusive), z.CountBelow(in.max.score, !in.max.exclusive)
	case byLex:
		from, to = in.min.countBelow(z, in.min.exclusive), in.max.countBelow(z, !in.max.exclusive)
	}
	return from, max(from, to)
}

func fromStart(rank, n int64) int64 {
	if rank < 0 {
		return rank + n
	}
	return rank
}

// countBelow counts the members that sort before b by their bytes. If their
// scores differ it means nothing, as in Redis, but is still the same on all nodes.
func (b *bound) countBelow(z *zset.ZSet, orEqual bool) int {
	if b.extreme != 0 {
		return max(b.extreme, 0) * z.Len()
	}
	return sort.Search(z.Len(), func(rank int) bool {
		sign := bytes.Compare(z.At(rank).Key, b.member)
		return sign > 0 || sign == 0 && !orEqual
	})
}
