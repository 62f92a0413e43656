package fsm

import (
	"fmt"
	"strings"
	"testing"
)

func TestLongestListsComeFirst(t *testing.T) {
	h := newHarness(t)
	for _, length := range []int{2, 5, 1, 4} {
		h.submit(batchOf(1, runOf("SET s v", fmt.Sprint("RPUSH q", length, strings.Repeat(" x", length)))))
	}
	got := h.View().LongestLists(2)
	if len(got) != 2 || string(got[0].Key) != "q5" || got[1].Jobs.Ready != 4 {
		t.Fatalf("got %+v", got)
	}
}
