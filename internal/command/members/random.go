package members

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/value/ordered"
)

const (
	errCountRange     command.Error = "ERR value is out of range, value must between -9223372036854775807 and 9223372036854775807"
	errPairCountRange command.Error = "ERR value is out of range"
)

// Random is the handler of HRANDFIELD, SRANDMEMBER and ZRANDMEMBER, whose syntax
// is key [count [option]]. The option, if there is one, adds a second part.
func Random[V Value](option string, second Parts) command.Handler {
	return func(c *command.Call) error {
		if len(c.Args) == 2 {
			return randomMember[V](c)
		}
		if len(c.Args) > 3 && option == "" {
			return command.ErrSyntax
		}
		count, err := command.ParseInt(c.Args[2])
		layout := Layout{Keys, Pairs}
		switch {
		case err != nil:
			return err
		case count == math.MinInt64:
			return errCountRange
		case len(c.Args) == 3:
		case len(c.Args) > 4 || !command.IsWord(c.Args[3], option):
			return command.ErrSyntax
		case max(count, -count) > math.MaxInt64/2:
			return errPairCountRange
		default:
			layout.Parts |= second
		}
		return randomMembers[V](c, count, layout)
	}
}

func randomMember[V Value](c *command.Call) error {
	o, v, err := command.Read[V](c, c.Args[1])
	switch {
	case err != nil:
		return err
	case o == nil:
		c.Null()
		return nil
	}
	return Bulk(c, v.At(Choose(c, 1, v.Len())[0]).Key)
}

// randomMembers replies with up to count distinct members, or with exactly
// -count that may repeat.
func randomMembers[V Value](c *command.Call, count int64, layout Layout) error {
	o, v, err := command.Read[V](c, c.Args[1])
	switch {
	case err != nil:
		return err
	case o == nil:
		c.Array(0)
		return nil
	case count >= int64(v.Len()):
		return layout.Reply(c, v.Len(), v.All())
	}
	if count < 0 {
		if err := checkWork(c, -count, 0); err != nil {
			return err
		}
		return layout.Reply(c, int(-count), withRepeats(c.Seed(), v, int(-count)))
	}
	ranks, err := ChooseSeveral(c, count, v.Len())
	if err != nil {
		return err
	}
	return layout.Reply(c, len(ranks), AtRanks(v, ranks))
}

// withRepeats yields the same count entries each time.
func withRepeats(seed uint64, v Value, count int) Entries {
	n, at := v.Len(), v.At
	if n < min(count, command.LongRead) { // A small value finds a rank by walking to it.
		all := slices.Collect(v.All())
		at = func(rank int) ordered.Entry { return all[rank] }
	}
	return func(yield func(ordered.Entry) bool) {
		source := rand.NewPCG(seed, 0)
		for range count {
			if !yield(at(below(source, n))) {
				return
			}
		}
	}
}

// below does without rand.Rand, whose ways of drawing may change between
// releases of Go. The output of PCG is fixed by its definition.
func below(source *rand.PCG, n int) int {
	high, _ := bits.Mul64(source.Uint64(), uint64(n))
	return int(high)
}

// Choose returns count distinct ranks below n, in random order. They are the
// start of a Fisher-Yates shuffle that stores only what it has moved.
func Choose(c *command.Call, count, n int) []int {
	source := rand.NewPCG(c.Seed(), 0)
	ranks, shifts := make([]int, count), map[int]int{} // Position i holds the rank i + shifts[i].
	for i := range ranks {
		j := i + below(source, n-i)
		ranks[i], shifts[j] = j+shifts[j], i+shifts[i]-j
	}
	return ranks
}

// ChooseSeveral is Choose for a count that a client has given.
func ChooseSeveral(c *command.Call, count int64, n int) ([]int, error) {
	if err := checkWork(c, count, 0); err != nil {
		return nil, err
	}
	return Choose(c, int(count), n), nil
}

// AtRanks yields the entries of v at these ranks.
func AtRanks(v Value, ranks []int) Entries {
	return func(yield func(ordered.Entry) bool) {
		for _, rank := range ranks {
			if !yield(v.At(rank)) {
				return
			}
		}
	}
}
