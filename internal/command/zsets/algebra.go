package zsets

import (
	"cmp"
	"math"
	"slices"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/command/members"
	"github.com/raftlist/raftlist/internal/double"
	"github.com/raftlist/raftlist/internal/value/ordered"
	"github.com/raftlist/raftlist/internal/value/set"
	"github.com/raftlist/raftlist/internal/value/zset"
)

const errWeight command.Error = "ERR weight value is not a float"

// An operation makes one sorted set from several. It also takes plain sets,
// whose members all have the score 1.
type operation uint8

const (
	union operation = iota
	intersection
	difference
)

// ZUNION numkeys key [key ...] [WEIGHTS weight ...] [AGGREGATE SUM | MIN | MAX] [WITHSCORES],
// ZINTER, and ZDIFF, which has only the last option.
func (op operation) reply(c *command.Call) error {
	r := combination{weighs: op != difference, replies: true}
	if err := r.parse(c, c.Args[1:]); err != nil {
		return err
	}
	return r.run(c, op)
}

// ZUNIONSTORE destination numkeys key [key ...] [WEIGHTS weight ...] [AGGREGATE SUM | MIN | MAX],
// ZINTERSTORE, and ZDIFFSTORE, which has no options.
func (op operation) store(c *command.Call) error {
	r := combination{weighs: op != difference}
	err := r.parse(c, c.Args[2:])
	if err != nil {
		return err
	}
	if r.result, err = members.StoreAt(c, c.Args[1]); err != nil {
		return err
	}
	return r.run(c, op)
}

// ZINTERCARD numkeys key [key ...] [LIMIT limit]
func zintercard(c *command.Call) error {
	r := combination{counts: true}
	if err := r.parse(c, c.Args[1:]); err != nil {
		return err
	}
	return members.CountIntersection(c, r.values(), r.limit)
}

// A combination is a request for an operation.
type combination struct {
	weighs, replies, counts bool // These say which options the command has.

	inputs     []input
	aggregate  func(a, b float64) float64
	withScores bool
	limit      int64
	result     members.Result
}

type input struct {
	members.Value
	length int
	weight float64
}

// weighted returns the score of one of the input's entries, times its weight.
func (in *input) weighted(e ordered.Entry) float64 {
	if _, sorted := in.Value.(*zset.ZSet); !sorted {
		return in.weight
	}
	// The conversion keeps a processor from fusing this with a later addition.
	return float64(in.weight * zset.Score(e))
}

func (in *input) weightedOf(member []byte) float64 {
	var e ordered.Entry
	if z, sorted := in.Value.(*zset.ZSet); sorted {
		e, _ = z.Find(member)
	}
	return in.weighted(e)
}

func (r *combination) values() []members.Value {
	values := make([]members.Value, len(r.inputs))
	for i, in := range r.inputs {
		values[i] = in.Value
	}
	return values
}

func (r *combination) run(c *command.Call, op operation) error {
	if op != difference { // Sums depend on their order, and this is that of Redis.
		slices.SortStableFunc(r.inputs, func(a, b input) int { return cmp.Compare(a.length, b.length) })
	}
	z, build := new(zset.ZSet), [...]func(*command.Call, *zset.ZSet) error{r.union, r.intersection, r.difference}[op]
	if err := build(c, z); err != nil {
		return err
	}
	return r.result.Finish(c, z, layoutWith(r.withScores))
}

func (r *combination) union(c *command.Call, z *zset.ZSet) error {
	if err := members.CheckUnion(c, r.values()); err != nil {
		return err
	}
	for _, in := range r.inputs {
		for e := range in.All() {
			score := zeroIfNaN(in.weighted(e))
			if old, found := z.Find(e.Key); found {
				score = r.aggregate(zset.Score(old), score)
			}
			if err := r.put(c, z, e.Key, score); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *combination) intersection(c *command.Call, z *zset.ZSet) error {
	common, err := members.Intersection(c, r.values())
	if err != nil {
		return err
	}
	for e := range common {
		score := zeroIfNaN(r.inputs[0].weighted(e))
		for _, in := range r.inputs[1:] {
			score = r.aggregate(score, in.weightedOf(e.Key))
		}
		if err := r.put(c, z, e.Key, score); err != nil {
			return err
		}
	}
	return nil
}

func (r *combination) difference(c *command.Call, z *zset.ZSet) error {
	left, err := members.Difference(c, r.values())
	if err != nil {
		return err
	}
	for e := range left {
		if err := r.put(c, z, e.Key, r.inputs[0].weighted(e)); err != nil {
			return err
		}
	}
	return nil
}

func (r *combination) put(c *command.Call, z *zset.ZSet, member []byte, score float64) error {
	z.Set(member, score)
	return r.result.Check(c, z)
}

// zeroIfNaN is how Redis settles 0 times infinity, and the sum of both infinities.
func zeroIfNaN(f float64) float64 {
	if math.IsNaN(f) {
		return 0
	}
	return f
}

// These aggregate scores. Only b can be NaN, which least and greatest pass over.
func sum(a, b float64) float64      { return zeroIfNaN(a + b) }
func least(a, b float64) float64    { return pick(b < a, b, a) }
func greatest(a, b float64) float64 { return pick(b > a, b, a) }

func pick(first bool, a, b float64) float64 {
	if first {
		return a
	}
	return b
}

// parse takes the arguments from numkeys on, and reads the keys.
func (r *combination) parse(c *command.Call, args [][]byte) error {
	numKeys, err := command.ParseInt(args[0])
	switch args = args[1:]; {
	case err != nil:
		return err
	case numKeys < 1:
		return command.Error("ERR at least 1 input key is needed for '" + c.Command.Name + "' command")
	case numKeys > int64(len(args)):
		return command.ErrSyntax
	}
	r.inputs, r.aggregate = make([]input, numKeys), sum
	missing := new(set.Set)
	for i, key := range args[:numKeys] {
		switch v := c.DB.Read(key).Value().(type) {
		case nil:
			r.inputs[i] = input{missing, 0, 1}
		case *set.Set:
			r.inputs[i] = input{v, v.Len(), 1}
		case *zset.ZSet:
			r.inputs[i] = input{v, v.Len(), 1}
		default:
			return command.ErrWrongType
		}
	}
	for options := args[numKeys:]; len(options) > 0 && err == nil; {
		options, err = r.parseOption(options[0], options[1:])
	}
	return err
}

func (r *combination) parseOption(name []byte, args [][]byte) (rest [][]byte, err error) {
	switch {
	case r.weighs && len(args) >= len(r.inputs) && command.IsWord(name, "weights"):
		for i := range r.inputs {
			var ok bool
			if r.inputs[i].weight, ok = double.Parse(args[i]); !ok {
				return nil, errWeight
			}
		}
		return args[len(r.inputs):], nil
	case r.weighs && len(args) > 0 && command.IsWord(name, "aggregate"):
		r.aggregate, err = parseAggregate(args[0])
		return args[1:], err
	case r.replies && command.IsWord(name, "withscores"):
		r.withScores = true
		return args, nil
	case r.counts && len(args) > 0 && command.IsWord(name, "limit"):
		r.limit, err = command.ParseAtLeast(args[0], 0, members.ErrLimit)
		return args[1:], err
	}
	return nil, command.ErrSyntax
}

func parseAggregate(arg []byte) (func(a, b float64) float64, error) {
	switch {
	case command.IsWord(arg, "sum"):
		return sum, nil
	case command.IsWord(arg, "min"):
		return least, nil
	case command.IsWord(arg, "max"):
		return greatest, nil
	}
	return nil, command.ErrSyntax
}
