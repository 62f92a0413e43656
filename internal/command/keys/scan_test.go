package keys_test

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/raftlist/raftlist/internal/command"
	"github.com/raftlist/raftlist/internal/fsmtest"
)

func TestAScanFindsEveryLastingKeyWhereverItGoesOn(t *testing.T) {
	const lasting, count = 500, 7
	h := fsmtest.New(t)
	for i := range lasting {
		h.Submit(fsmtest.BatchOf(1, fsmtest.RunOf(fmt.Sprint("SET lasting", i, " v"), fmt.Sprint("SET passing", i, " v"))))
	}
	seen := map[string]int{}
	for step, cursor := 0, "0"; step == 0 || cursor != "0"; step++ {
		// Each call goes to a machine built afresh, with other keys come and gone.
		h.Submit(fsmtest.BatchOf(1, fsmtest.RunOf(fmt.Sprint("DEL passing", step), fmt.Sprint("SET new", step, " v"))))
		if err := h.Restore(bytes.NewReader(fsmtest.SnapshotOf(t, h.View()))); err != nil {
			t.Fatal(err)
		}
		page := command.BulkStrings(h.Submit(fsmtest.BatchOf(1, fsmtest.RunOf(fmt.Sprint("SCAN ", cursor, " COUNT ", count))))[0].Replies[0])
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
