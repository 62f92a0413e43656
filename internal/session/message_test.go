package session

import (
	"bufio"
	"bytes"
	"reflect"
	"testing"

	"github.com/raftlist/raftlist/fsm"
)

func TestMessagesSurviveTheWire(t *testing.T) {
	sent := message{kind: msgWriteResults, number: 1 << 40, term: 3, batch: bytes.Repeat([]byte("b"), 3<<20), results: []fsm.Result{
		{Session: 7, Client: 8, Kind: fsm.Blocked, Replies: [][]byte{[]byte(":1\r\n"), bytes.Repeat([]byte("r"), 5000)}},
		{Session: 7, Client: 9, Kind: fsm.Cancelled, Replies: [][]byte{}},
	}}
	var wire bytes.Buffer
	w := bufio.NewWriter(&wire)
	sent.writeTo(w)
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	read := func(b []byte) (message, error) {
		return (&messageReader{r: bufio.NewReader(bytes.NewReader(b))}).read()
	}
	if got, err := read(wire.Bytes()); err != nil || !reflect.DeepEqual(got, sent) {
		t.Errorf("the message changed on the way (%v)", err)
	}
	if _, err := read(wire.Bytes()[:wire.Len()-1]); err == nil {
		t.Error("a cut message was accepted")
	}
}
