package sorts

import (
	"bytes"
	"cmp"
	"iter"
	"slices"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/double"
	"github.com/raftlist/raftlist/internal/value/list"
	"github.com/raftlist/raftlist/internal/value/ordered"
	"github.com/raftlist/raftlist/internal/value/set"
	"github.com/raftlist/raftlist/internal/value/zset"
)

// These bound the elements that one SORT visits together with its look-ups, and
// the bytes of both, since no other write runs meanwhile. They decide what an
// entry does, so they are part of its format.
const (
	maxSteps = 1_000_000
	maxBytes = 128 << 20

	weightOfStep = 4

	errTooMuchWork command.Error = "ERR SORT would visit more than a million elements and keys, or more than 128 MiB of them"
	errScore       command.Error = "ERR One or more scores can't be converted into double"
)

// A sorter runs one SORT.
type sorter struct {
	*command.Call
	request
	steps, bytes int64
	scratch      []byte
}

func (s *sorter) spend(steps, bytes int) error {
	if s.steps+int64(steps) > maxSteps || s.bytes+int64(bytes) > maxBytes {
		return errTooMuchWork
	}
	s.steps, s.bytes = s.steps+int64(steps), s.bytes+int64(bytes)
	return s.CheckBrief(int(s.steps), s.bytes)
}

// ordered returns the elements that LIMIT selects, in their final order.
func (s *sorter) ordered() ([][]byte, error) {
	source, n, err := s.source()
	if err != nil {
		return nil, err
	}
	from, to := s.window(n)
	if s.unsorted {
		n = to
	}
	if err := s.spend(n, 0); err != nil || n == 0 {
		return nil, err
	}
	elements := make([][]byte, 0, n)
	for element := range source {
		if err := s.spend(0, len(element)); err != nil {
			return nil, err
		}
		if elements = append(elements, present(element)); len(elements) == n {
			break
		}
	}
	if s.unsorted {
		return elements[from:to], nil
	}
	ranks, err := s.rank(elements)
	if err != nil {
		return nil, err
	}
	selected := make([][]byte, to-from)
	for i, r := range ranks[from:to] {
		selected[i] = elements[r.index]
	}
	return selected, nil
}

// source returns the elements at the key and their number. If they are not to be
// sorted, they come in the order wanted.
func (s *sorter) source() (elements iter.Seq[[]byte], n int, err error) {
	reversed := s.unsorted && s.descending
	switch v := s.DB.Read(s.key).Value().(type) {
	case nil:
		return nil, 0, nil
	case *list.List:
		from := list.Left
		if reversed {
			from = list.Right
		}
		return func(yield func([]byte) bool) {
			v.Walk(from, func(_ int, element []byte) bool { return yield(element) })
		}, v.Len(), nil
	case *set.Set:
		if s.unsorted && s.stores { // Redis will not store the order that a set happens to have.
			s.unsorted, s.alpha, s.by = false, true, nil
		}
		return members(v.All()), v.Len(), nil
	case *zset.ZSet:
		return members(v.Range(0, v.Len(), reversed)), v.Len(), nil
	}
	return nil, 0, command.ErrWrongType
}

func members(entries iter.Seq[ordered.Entry]) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		entries(func(e ordered.Entry) bool { return yield(e.Key) })
	}
}

// A rank stands for an element while they are sorted.
type rank struct {
	score float64
	index int
}

func (s *sorter) rank(elements [][]byte) (ranks []rank, err error) {
	// Equal scores are ordered by their elements, and with ALPHA all scores are equal.
	texts := elements
	if s.alpha && s.by != nil {
		texts = make([][]byte, len(elements))
	}
	ranks = make([]rank, len(elements))
	for i, weight := range elements {
		ranks[i].index = i
		if s.by != nil {
			if weight, err = s.lookUp(s.by, weight); err != nil {
				return nil, err
			}
		}
		if !s.alpha {
			var ok bool
			if ranks[i].score, ok = double.ParseWeight(weight); !ok {
				return nil, errScore
			}
		} else if texts[i] = weight; weight == nil {
			ranks[i].score = -1 // What is missing comes before the empty string.
		}
	}
	slices.SortFunc(ranks, func(a, b rank) int {
		order := cmp.Compare(a.score, b.score)
		if order == 0 {
			order = bytes.Compare(texts[a.index], texts[b.index])
		}
		if s.descending {
			order = -order
		}
		return cmp.Or(order, a.index-b.index) // With no ties, any sort gives the same result.
	})
	return ranks, nil
}

// project returns what GET asks for each element, nil where that is missing, and the bytes of it all.
func (s *sorter) project(elements [][]byte) (results [][]byte, bytes int64, err error) {
	if results = elements; len(s.gets) > 0 {
		if int64(len(elements))*int64(len(s.gets)) > maxSteps {
			return nil, 0, errTooMuchWork
		}
		results = make([][]byte, len(elements)*len(s.gets))
		for i := range results {
			if results[i], err = s.lookUp(&s.gets[i%len(s.gets)], elements[i/len(s.gets)]); err != nil {
				return nil, 0, err
			}
		}
	}
	for _, result := range results {
		bytes += int64(len(result))
	}
	return results, bytes, nil
}
