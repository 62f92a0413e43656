package fsm

import (
	"fmt"
	"testing"
)

// So many other deletions reuse every grave several times.
func TestOtherDeletionsDoNotHideAWatchedOne(t *testing.T) {
	h := newHarness(t)
	var read, exec Run
	var transaction Transaction
	keys := [][]byte{[]byte("watched")}
	read.AddWatch(0, keys)
	transaction.Watch(0, keys, h.submit(batchOf(1, &read))[0].Replies[0])
	exec.AddTransaction(false, &transaction)
	h.expect(1, &exec, "1 done []")

	h.submit(batchOf(2, runOf("SET watched v", "DEL watched")))
	for i := range 8 * graveCount {
		h.submit(batchOf(2, runOf(fmt.Sprint("SET k", i, " v"), fmt.Sprint("DEL k", i))))
	}
	h.expect(1, &exec, "1 done (nil array)")
}
