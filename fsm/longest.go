package fsm

import (
	"bytes"
	"slices"

	"github.com/raftlist/raftlist/internal/value"
	"github.com/raftlist/raftlist/internal/value/list"
)

// A ListLength names a list and gives its size.
type ListLength struct {
	DB   int
	Key  []byte
	Jobs Jobs
}

// LongestLists returns up to n lists, longest first. It visits every key.
func (v *View) LongestLists(n int) []ListLength {
	var longest []ListLength
	for db := range Databases {
		for o := range v.keys.OfType(db, list.TypeName) {
			if q, ok := o.Value().(value.Queue); ok {
				next := ListLength{db, o.Key(), q.Jobs()}
				at := len(longest)
				for at > 0 && longest[at-1].Jobs.Total() < next.Jobs.Total() {
					at--
				}
				longest = slices.Insert(longest, at, next)[:min(len(longest)+1, n)]
			}
		}
	}
	for i := range longest {
		longest[i].Key = bytes.Clone(longest[i].Key)
	}
	return longest
}
