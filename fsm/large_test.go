package fsm

import (
	"bytes"
	"testing"

	"github.com/raftlist/raftlist/internal/resp"
)

func TestLargeValuesAreBuiltInStepsToTheSameBytes(t *testing.T) {
	for _, size := range []int{0, copyStep, copyStep + 1, 3*copyStep + 7} {
		value := bytes.Repeat([]byte("abcdefg"), size/7+1)[:size]
		r := reply{out: []byte("+OK\r\n")}
		if r.bulk(value); !bytes.Equal(r.out, resp.AppendBulk([]byte("+OK\r\n"), value)) {
			t.Errorf("a reply of %d bytes is wrong", size)
		}
		// The value's spare room is not zero.
		if got := appendZeros(value[:0], size); !bytes.Equal(got, make([]byte, size)) {
			t.Errorf("%d bytes of padding are wrong", size)
		}
	}
}
