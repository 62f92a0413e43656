package server

import (
	"fmt"
	"testing"
)

func TestRaftCommandsSeeEarlierWrites(t *testing.T) {
	f := start(t)
	c := f.dial().send("RPUSH q a", "RAFT DIGEST", "RAFT SNAPSHOT").expect(":1")
	got := c.reply()
	c.expect("+OK")
	if index, digest := f.node.Digest(); got != fmt.Sprintf("*2 :%d %s", index, digest) {
		t.Errorf("got %q, want index %d and digest %s", got, index, digest)
	}
}
