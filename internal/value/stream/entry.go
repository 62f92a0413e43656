package stream

import "iter"

// An Entry points into its stream, and stays valid when that changes.
type Entry struct {
	ID          ID
	count       int
	names, body []byte
}

// Len returns the number of fields and values together.
func (e Entry) Len() int { return e.count }

// Strings yields the fields and values, alternating. They must not be modified.
func (e Entry) Strings() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		names, body := e.names, e.body
		for len(body) > 0 {
			if len(names) > 0 && !yield(takeString(&names)) || !yield(takeString(&body)) {
				return
			}
		}
	}
}

// Bytes returns the sum of the lengths of the fields and values.
func (e Entry) Bytes() (n int) {
	for s := range e.Strings() {
		n += len(s)
	}
	return n
}
