package command

import (
	"bytes"
	"testing"

	"github.com/raftlist/raftlist/internal/large"
	"github.com/raftlist/raftlist/internal/resp"
)

func TestLargeRepliesAreBuiltInStepsToTheSameBytes(t *testing.T) {
	for _, size := range []int{0, large.Step, large.Step + 1, 3*large.Step + 7} {
		value := bytes.Repeat([]byte("abcdefg"), size/7+1)[:size]
		r := Reply{out: []byte("+OK\r\n")}
		if r.Bulk(value); !bytes.Equal(r.out, resp.AppendBulk([]byte("+OK\r\n"), value)) {
			t.Errorf("a reply of %d bytes is wrong", size)
		}
	}
}
