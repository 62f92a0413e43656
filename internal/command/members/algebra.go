package members

import (
	"slices"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/value/ordered"
	"github.com/raftlist/raftlist/internal/value/set"
)

// These bound the members that one command may visit or look up to make its
// result, and their bytes, since no other write runs meanwhile. They decide what
// an entry does, so they are part of its format.
const (
	maxSteps     = 2_000_000
	maxStepBytes = 1 << 30

	errTooMuchWork command.Error = "ERR the command would visit more than 2 million members, or more than 1 GiB of them"
)

// ErrLimit is the complaint about the LIMIT of SINTERCARD and ZINTERCARD.
const ErrLimit command.Error = "ERR LIMIT can't be negative"

func checkWork(c *command.Call, steps, bytes int64) error {
	if steps > maxSteps || bytes > maxStepBytes {
		return errTooMuchWork
	}
	return c.CheckBrief(int(steps), bytes)
}

// A Cost adds up the work of a command before any of it is done.
type Cost struct{ steps, bytes int64 }

// Add counts a step for each of so many members of v.
func (w *Cost) Add(v Value, members int) {
	if members > 0 && w.steps <= maxSteps {
		w.steps += int64(members)
		w.bytes += v.Size() / int64(v.Len()) * int64(members)
	}
}

// Check refuses work that would hold up the cluster. Other work weighs as a reply
// of its members would, up to a point, so that one entry holds little of it.
func (w *Cost) Check(c *command.Call) error {
	const maxWeight = 1 << 20
	err := checkWork(c, w.steps, w.bytes)
	if err == nil {
		c.ChargeWork(min(w.steps*command.ValueWeight, maxWeight))
	}
	return err
}

// CheckUnion refuses to visit all the members of the values if they are too many.
func CheckUnion(c *command.Call, values []Value) error {
	var cost Cost
	for _, v := range values {
		cost.Add(v, v.Len())
	}
	return cost.Check(c)
}

// Intersection yields the entries of the smallest value that are in all the others.
func Intersection(c *command.Call, values []Value) (Entries, error) {
	values = smallestFirst(values)
	var cost Cost
	for range values {
		cost.Add(values[0], values[0].Len())
	}
	return selectBy(values[0].All(), values[1:], true), cost.Check(c)
}

func smallestFirst(values []Value) []Value {
	smallest, least := 0, values[0].Len()
	for i, v := range values {
		if n := v.Len(); n < least {
			smallest, least = i, n
		}
	}
	values = slices.Clone(values)
	values[0], values[smallest] = values[smallest], values[0]
	return values
}

// CountIntersection replies with the size of the intersection, or with limit if
// that is less and not 0. Within the bound on work it looks for so many members
// even in values that are too large to go through.
func CountIntersection(c *command.Call, values []Value, limit int64) error {
	values = smallestFirst(values)
	n := values[0].Len()
	visits := n
	if limit > 0 {
		visits = min(n, maxSteps/len(values))
	}
	var cost Cost
	for range values {
		cost.Add(values[0], visits)
	}
	if err := cost.Check(c); err != nil {
		return err
	}
	var found int64
	for range selectBy(ordered.Take(values[0].All(), visits), values[1:], true) {
		if found++; found == limit {
			break
		}
	}
	if found < limit && visits < n {
		return errTooMuchWork
	}
	c.Integer(found)
	return nil
}

// Difference yields the entries of the first value that are in none of the others.
func Difference(c *command.Call, values []Value) (Entries, error) {
	first, n := values[0], values[0].Len()
	var cost Cost
	cost.Add(first, n)
	// Looking each member up in many small values would cost more than merging those.
	var small, large []Value
	room := int64(32 << 20) // For what is merged.
	for _, v := range values[1:] {
		if v.Len() < n/2 && v.Size() <= room {
			small, room = append(small, v), room-v.Size()
			cost.Add(v, v.Len())
		} else {
			large = append(large, v)
			cost.Add(first, n)
		}
	}
	if err := cost.Check(c); err != nil {
		return nil, err
	}
	merged := new(set.Set)
	for _, v := range small {
		for e := range v.All() {
			merged.Add(e.Key)
		}
	}
	return selectBy(first.All(), append(large, merged), false), nil
}

// selectBy yields the entries that are in each of the values, or in none.
func selectBy(entries Entries, values []Value, in bool) Entries {
	return func(yield func(ordered.Entry) bool) {
		entries(func(e ordered.Entry) bool {
			return slices.ContainsFunc(values, func(v Value) bool { return v.Has(e.Key) != in }) || yield(e)
		})
	}
}
