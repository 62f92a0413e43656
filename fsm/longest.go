package fsm

import "slices"

// A ListLength names a list and gives its size.
type ListLength struct {
	DB   int
	Key  []byte
	Jobs Jobs
}

// LongestLists returns up to n lists, longest first. It visits every key.
func (v *View) LongestLists(n int) []ListLength {
	var longest []ListLength
	for db, keys := range v.dbs {
		for o := range objectsOf(keys) {
			if o.kind == kindList {
				next := ListLength{db, o.key, o.jobs()}
				at := len(longest)
				for at > 0 && longest[at-1].Jobs.Total() < next.Jobs.Total() {
					at--
				}
				longest = slices.Insert(longest, at, next)[:min(len(longest)+1, n)]
			}
		}
	}
	return longest
}
