package fsm

import (
	"iter"
	"runtime"
)

// objectsOf yields the objects of a tree in order. The tree must not change meanwhile.
//
// Neighbours in the tree lie far apart in memory, so among millions of keys each
// costs several cache misses. Touching a whole node's worth first lets the
// processor wait for them together.
func objectsOf(keys *tree) iter.Seq[*object] {
	return func(yield func(*object) bool) {
		keys.Walk(func(slots []slot) bool {
			var touched int64
			for _, s := range slots {
				touched += s.obj.touch()
			}
			runtime.KeepAlive(touched)
			for _, s := range slots {
				if !yield(s.obj) {
					return false
				}
			}
			return true
		})
	}
}

// touch reads from each place in memory that holds a part of a small key.
func (o *object) touch() int64 {
	sum := o.expiresAtMs
	if len(o.key) > 0 {
		sum += int64(o.key[0])
	}
	if len(o.str) > 0 {
		sum += int64(o.str[0])
	}
	return sum
}
