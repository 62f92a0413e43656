package keyspace_test

import (
	"fmt"
	"testing"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/fsmtest"
	"github.com/raftlist/raftlist/internal/keyspace"
)

// So many other deletions reuse every tombstone several times.
func TestOtherDeletionsDoNotHideAWatchedOne(t *testing.T) {
	h := fsmtest.New(t)
	var read, exec fsm.Run
	var transaction fsm.Transaction
	keys := [][]byte{[]byte("watched")}
	read.AddWatch(0, keys)
	transaction.Watch(0, keys, h.Submit(fsmtest.BatchOf(1, &read))[0].Replies[0])
	exec.AddTransaction(false, &transaction)
	h.Expect(1, &exec, "1 done []")

	h.Submit(fsmtest.BatchOf(2, fsmtest.RunOf("SET watched v", "DEL watched")))
	for i := range 8 * keyspace.TombstoneCount {
		h.Submit(fsmtest.BatchOf(2, fsmtest.RunOf(fmt.Sprint("SET k", i, " v"), fmt.Sprint("DEL k", i))))
	}
	h.Expect(1, &exec, "1 done (nil array)")
}
