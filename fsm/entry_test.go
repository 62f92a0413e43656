package fsm_test

import (
	"bytes"
	"strings"
	"testing"
	"time"

	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/fsmtest"
)

func TestEntriesKeepTheirEncoding(t *testing.T) {
	var r fsm.Run
	r.Add(2, true, fsm.Lookup([]byte("GET")), fsmtest.SplitLine("GET k"))
	b := fsmtest.BatchOf(7, &r)
	b.Cancel(8)
	s := fsm.Stamp{NowMs: 3, MaxMemory: 4}
	for want, got := range map[string][]byte{
		"\x01\x01\x06\x08":     s.Tick(),
		"\x01\x02\x06\x08\x05": s.Open(5),
		"\x01\x03\x06\x08\x05": s.Close(5),
		"\x01\x04\x06\x08\x05\x09\x00\x00\x0e" + "\x01\x01\x07\x08" + "\x12\x01\x03get\x01k" + "\x02\x08": s.Batch(5, 9, b.Bytes())[0],
	} {
		if string(got) != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestUndecodableEntriesAreErrors(t *testing.T) {
	cases := map[string]string{
		"\x03\x01\x00\x00":     "version 3",
		"\x01\x05\x00\x00":     "no entry that raises",
		"\x01\x09\x00\x00":     "unknown kind 9",
		"\x01\x01\x00\x00\x00": "follow its end",
	}
	whole := pushEntry(1, 1)
	for n := 1; n < len(whole); n++ {
		cases[string(whole[:n])] = "cut short"
	}
	for entry, want := range cases {
		if _, err := fsm.New().Apply(1, 1, []byte(entry)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", entry, err, want)
		}
	}
}

func TestNoPartOfAnUndecodableBatchRuns(t *testing.T) {
	sound := fsmtest.BatchOf(1, fsmtest.RunOf("SET k v")).Bytes()
	if err := fsm.CheckBatch(sound); err != nil {
		t.Fatal(err)
	}
	for tail, want := range map[string]string{
		"\x09\x01":                            "unknown item 9",
		"\x01\x01\x7f":                        "cut short",
		"\x01\x01\x06\x00\x00\x03a\nb":        `unknown command "a\nb"`,
		"\x01\x01\x06\x80\x00\x03get":         "unknown command mode",
		"\x01\x01\x08\x00\xff\xff\x7f\x03get": "cut short",
	} {
		batch := append(bytes.Clone(sound), tail...)
		h := fsmtest.New(t)
		_, applyErr := h.Apply(2, 1, h.Stamp.Batch(h.Session, 1, batch)[0])
		for _, err := range []error{fsm.CheckBatch(batch), applyErr} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%q: got %v, want %q", tail, err, want)
			}
		}
		if h.Stats().Keys[0] > 0 {
			t.Errorf("%q: the first run was applied", tail)
		}
	}
}

func TestSlicesAndClonesOfARun(t *testing.T) {
	r := fsmtest.RunOf("SET k v", "GET k", "LLEN q", "BLPOP q 2")
	reads, last, none := r.Slice(1, 3), r.Slice(3, 4), r.Slice(4, 4)
	if r.ReadOnly() || !reads.ReadOnly() || reads.Len() != 2 || none.Len()+none.Size() != 0 {
		t.Fatalf("wrong slices: %+v, %+v", reads, none)
	}
	if want := fsmtest.RunOf("GET k", "LLEN q"); !bytes.Equal(fsmtest.BatchOf(1, &reads).Bytes(), fsmtest.BatchOf(1, want).Bytes()) {
		t.Errorf("the slice encodes as %q", fsmtest.BatchOf(1, &reads).Bytes())
	}
	kept := last.Clone()
	r.Reset()
	r.Add(0, false, fsm.Lookup([]byte("get")), fsmtest.SplitLine("GET "+strings.Repeat("k", 40)))
	if timeout, expired := kept.Wait(0); timeout != 2*time.Second || string(expired) != "*-1\r\n" {
		t.Errorf("the clone waits %v for %q", timeout, expired)
	}
}
