package list

import (
	"encoding/binary"
	"iter"
	"slices"

	"github.com/raftlist/raftlist/internal/value"
)

// A run is neighbouring elements that arrived in the same second.
type run struct {
	second value.Second
	count  int
}

// arrivals dates the elements of a list. It is a deque of runs, of which no two
// neighbours have the same second. Pushes and pops change only the outer two. The
// others are packed, so a list that gains an element a second pays two bytes for each.
//
// With one run, only the left one is in use. The zero value has none.
type arrivals struct {
	counts  [2]int // Of the outer runs, by End.
	seconds [2]value.Second

	// inner[start:] has two varints for each inner run: how much later it is than
	// the run on its left, and its count.
	inner     []byte
	start     uint32
	lastInner value.Second // Of the run on the left of the rightmost.
}

// several reports whether there is more than one run.
func (a *arrivals) several() bool { return a.counts[Right] > 0 }

func (a *arrivals) packed() []byte { return a.inner[a.start:] }

// outer returns which of the outer runs is at an end.
func (a *arrivals) outer(end End) End {
	if a.several() {
		return end
	}
	return Left
}

func (a *arrivals) set(end End, r run) { a.seconds[end], a.counts[end] = r.second, r.count }

func (a *arrivals) get(end End) run { return run{a.seconds[end], a.counts[end]} }

// push adds a run, which may be empty, at one end.
func (a *arrivals) push(to End, r run) {
	switch outer := a.outer(to); {
	case r.count == 0:
		return
	case a.seconds[outer] == r.second:
		a.counts[outer] += r.count
		return
	case a.counts[Left] == 0:
		to = Left
	case !a.several() && to == Left:
		a.set(Right, a.get(Left))
		a.lastInner = r.second
	case !a.several():
		a.lastInner = a.seconds[Left]
	case to == Left:
		a.prepend(appendRun(make([]byte, 0, 2*binary.MaxVarintLen64), r.second, a.get(Left)))
	default:
		if cap(a.inner)-len(a.inner) < 2 {
			a.repack(0, 2)
		}
		a.inner, a.lastInner = appendRun(a.inner, a.lastInner, a.get(Right)), a.seconds[Right]
	}
	a.set(to, r)
}

func (a *arrivals) prepend(b []byte) {
	if int(a.start) < len(b) {
		a.repack(len(b)+len(a.packed())/8, 0)
	}
	a.start -= uint32(len(b))
	copy(a.packed(), b)
}

// repack moves the inner runs to a buffer with so much room at its start, and at
// least so much at its end.
func (a *arrivals) repack(before, after int) {
	packed := a.packed()
	buf := slices.Grow([]byte(nil), before+len(packed)+after+len(packed)/8)
	a.inner, a.start = append(buf[:before], packed...), uint32(before)
}

// popRun removes the run at one end.
func (a *arrivals) popRun(from End) run {
	r := a.get(a.outer(from))
	switch packed := a.packed(); {
	case len(packed) == 0:
		rest := a.get(Right - a.outer(from))
		a.set(Left, rest)
		a.set(Right, run{})
	case from == Left:
		next, n := readRun(packed, r.second)
		a.set(Left, next)
		a.start += uint32(n)
	default:
		at := varintBefore(packed, varintBefore(packed, len(packed)))
		gap, _ := readRun(packed[at:], 0)
		a.set(Right, run{a.lastInner, gap.count})
		a.inner, a.lastInner = a.inner[:int(a.start)+at], a.lastInner-gap.second
	}
	if cap(a.inner) > 64 && len(a.packed()) < cap(a.inner)/4 {
		a.repack(0, 0)
	}
	return r
}

// drop removes n elements at one end. If kept is not nil, it appends their runs
// to it, outermost first.
func (a *arrivals) drop(from End, n int, kept []run) []run {
	for n > 0 {
		outer := a.outer(from)
		r := run{a.seconds[outer], n}
		if a.counts[outer] > n {
			a.counts[outer] -= n
		} else {
			r = a.popRun(from)
		}
		if n -= r.count; kept != nil {
			kept = append(kept, r)
		}
	}
	return kept
}

// putBack undoes a drop.
func (a *arrivals) putBack(to End, kept []run) {
	for _, r := range slices.Backward(kept) {
		a.push(to, r)
	}
}

// insert adds a run with so many elements between it and one end.
func (a *arrivals) insert(from End, distance int, r run) {
	kept := a.drop(from, distance, make([]run, 0, 8))
	a.push(from, r)
	a.putBack(from, kept)
}

// all yields the runs from left to right.
func (a *arrivals) all() iter.Seq[run] {
	return func(yield func(run) bool) {
		r := a.get(Left)
		if r.count == 0 || !yield(r) {
			return
		}
		for packed := a.packed(); len(packed) > 0; {
			var n int
			if r, n = readRun(packed, r.second); !yield(r) {
				return
			}
			packed = packed[n:]
		}
		if a.several() {
			yield(a.get(Right))
		}
	}
}

func (a *arrivals) clone() arrivals {
	clone := *a
	clone.inner, clone.start = slices.Clone(a.packed()), 0
	return clone
}

// The gap between two seconds wraps around, as their sum does when it is read.
func appendRun(dst []byte, previous value.Second, r run) []byte {
	return binary.AppendUvarint(binary.AppendVarint(dst, int64(int32(r.second-previous))), uint64(r.count))
}

func readRun(packed []byte, previous value.Second) (r run, size int) {
	gap, n := binary.Varint(packed)
	count, m := binary.Uvarint(packed[n:])
	return run{previous + value.Second(gap), int(count)}, n + m
}

// varintBefore returns the start of the varint that ends at packed[end]. Only the
// last byte of a varint has its top bit clear.
func varintBefore(packed []byte, end int) int {
	start := end - 1
	for start > 0 && packed[start-1] >= 0x80 {
		start--
	}
	return start
}
