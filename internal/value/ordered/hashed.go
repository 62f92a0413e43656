package ordered

import (
	"iter"

	"github.com/cespare/xxhash/v2"
)

// Hash is the order of a key that has none of its own. All nodes agree on it,
// and most comparisons by it take one instruction.
func Hash(key []byte) uint64 { return xxhash.Sum64(key) }

// A cursor is the top of a key's hash. It has 52 bits, because some clients keep
// it in a floating-point number.
const cursorBits = 52

// Scan returns about count entries of a tree that is ordered by [Hash], starting
// at a cursor, and the cursor to go on from, which is 0 at the end.
func (t *Tree) Scan(cursor uint64, count int) (page iter.Seq[Entry], next uint64) {
	const shift = 64 - cursorBits
	from, to := t.length, t.length
	if cursor < 1<<cursorBits {
		from = t.Rank(cursor<<shift, nil)
	}
	if count < t.length-from {
		// Keys that share a cursor must go out together.
		if after := t.At(from+count-1).Order>>shift + 1; after < 1<<cursorBits {
			to, next = t.Rank(after<<shift, nil), after
		}
	}
	if to == t.length {
		next = 0
	}
	return Take(t.Forward(from), to-from), next
}

// Take yields the first n of the entries.
func Take(entries iter.Seq[Entry], n int) iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		left := n
		if left <= 0 {
			return
		}
		for e := range entries {
			if left--; !yield(e) || left == 0 {
				return
			}
		}
	}
}
