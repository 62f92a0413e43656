package fsm

import (
	"bytes"
	"fmt"
	"testing"
)

func TestAScanFindsEveryLastingKeyWhereverItGoesOn(t *testing.T) {
	const lasting, count = 500, 7
	h := newHarness(t)
	for i := range lasting {
		h.submit(batchOf(1, runOf(fmt.Sprint("SET lasting", i, " v"), fmt.Sprint("SET passing", i, " v"))))
	}
	seen := map[string]int{}
	for step, cursor := 0, "0"; step == 0 || cursor != "0"; step++ {
		// Each call goes to a machine built afresh, with other keys come and gone.
		h.submit(batchOf(1, runOf(fmt.Sprint("DEL passing", step), fmt.Sprint("SET new", step, " v"))))
		if err := h.Restore(bytes.NewReader(snapshotOf(t, h.View()))); err != nil {
			t.Fatal(err)
		}
		page := bulkStrings(h.submit(batchOf(1, runOf(fmt.Sprint("SCAN ", cursor, " COUNT ", count))))[0].Replies[0])
		if cursor = string(page[0]); len(page)-1 > count {
			t.Fatalf("one call returned %d keys", len(page)-1)
		}
		for _, key := range page[1:] {
			seen[string(key)]++
		}
	}
	for i := range lasting {
		if key := fmt.Sprint("lasting", i); seen[key] != 1 {
			t.Errorf("%s was returned %d times", key, seen[key])
		}
	}
}
