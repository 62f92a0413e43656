package stdlib

import "github.com/raftlist/raftlist/internal/lua"

// sorter is a quicksort around the median of three. It makes the comparisons
// that Lua's makes, since scripts see which of two equal items comes first.
type sorter struct {
	l     *lua.State
	t     *lua.Table
	order lua.Value // a function, or nil for <
}

func sort(l *lua.State) int {
	s := sorter{l: l, t: l.TableArg(1)}
	if !l.Arg(2).IsNil() {
		s.order = l.FunctionArg(2)
	}
	s.sort(1, l.Length(s.t))
	return 0
}

func (s *sorter) less(a, b lua.Value) bool {
	s.l.Spend(5)
	if s.order.IsNil() {
		return s.l.Less(a, b)
	}
	return s.l.Call(s.order, a, b).IsTrue()
}

func (s *sorter) at(i int) lua.Value { return s.l.Item(s.t, i) }

func (s *sorter) swap(i, j int) {
	a, b := s.at(i), s.at(j)
	s.l.SetItem(s.t, i, b)
	s.l.SetItem(s.t, j, a)
}

// arrange puts two items in order, and tells whether it had to swap them.
func (s *sorter) arrange(i, j int) bool {
	swapped := s.less(s.at(j), s.at(i))
	if swapped {
		s.swap(i, j)
	}
	return swapped
}

// sort recurses into the smaller part only, so it goes at most 32 deep.
func (s *sorter) sort(low, high int) {
	for low < high {
		if s.arrange(low, high); high-low == 1 {
			return
		}
		middle := (low + high) / 2
		if !s.arrange(low, middle) {
			s.arrange(middle, high)
		}
		if high-low == 2 {
			return
		}
		if split := s.partition(low, middle, high); split-low < high-split {
			s.sort(low, split-1)
			low = split + 1
		} else {
			s.sort(split+1, high)
			high = split - 1
		}
	}
}

// partition returns the place that the item at middle ends up in.
func (s *sorter) partition(low, middle, high int) int {
	pivot := s.at(middle)
	s.l.Push(pivot) // its memory counts even if the order function drops it
	s.swap(middle, high-1)
	for i, j := low+1, high-2; ; i, j = i+1, j-1 {
		for ; s.less(s.at(i), pivot); i++ {
			s.checkOrder(i <= high)
		}
		for ; s.less(pivot, s.at(j)); j-- {
			s.checkOrder(j >= low)
		}
		if j < i {
			s.swap(high-1, i)
			s.l.Pop()
			return i
		}
		s.swap(i, j)
	}
}

func (s *sorter) checkOrder(inBounds bool) {
	if !inBounds {
		s.l.Fail("invalid order function for sorting")
	}
}
