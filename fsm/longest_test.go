package fsm_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/raftlist/raftlist/internal/fsmtest"
)

func TestLongestListsComeFirst(t *testing.T) {
	h := fsmtest.New(t)
	for _, length := range []int{2, 5, 1, 4} {
		h.Submit(fsmtest.BatchOf(1, fsmtest.RunOf("SET s v", fmt.Sprint("RPUSH q", length, strings.Repeat(" x", length)))))
	}
	got := h.View().LongestLists(2)
	if len(got) != 2 || string(got[0].Key) != "q5" || got[1].Jobs.Ready != 4 {
		t.Fatalf("got %+v", got)
	}
}
