package consensus

import "testing"

func TestTheWaitIsThatOfTheOldestEntryUnlessManyCommit(t *testing.T) {
	for name, c := range map[string]struct {
		samples [][2]uint64 // the log's end, and the commit index
		want    int
	}{
		"idle":                     {[][2]uint64{{5, 5}, {5, 5}, {5, 5}}, 0},
		"always something new":     {[][2]uint64{{6, 5}, {7, 6}, {8, 7}}, 0},
		"nothing commits":          {[][2]uint64{{6, 5}, {6, 5}, {7, 5}}, 2},
		"each commit comes late":   {[][2]uint64{{6, 5}, {7, 5}, {8, 5}, {9, 6}, {10, 7}}, 2},
		"a large write goes ahead": {[][2]uint64{{200, 5}, {200, 50}, {200, 100}}, 0},
		"and then stops":           {[][2]uint64{{200, 5}, {200, 50}, {200, 50}, {200, 50}}, 2},
	} {
		var b backlog
		var got int
		for _, s := range c.samples {
			got = b.sample(s[0], s[1])
		}
		if got != c.want {
			t.Errorf("%s: waited %d samples, want %d", name, got, c.want)
		}
	}
}
