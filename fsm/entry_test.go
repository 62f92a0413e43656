package fsm

import (
	"bytes"
	"strings"
	"testing"
	"time"
)

func TestEntriesKeepTheirEncoding(t *testing.T) {
	var r Run
	r.Add(2, true, Lookup([]byte("GET")), splitLine("GET k"))
	b := batchOf(7, &r)
	b.Cancel(8)
	s := Stamp{NowMs: 3, MaxMemory: 4}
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
		"\x02\x01\x00\x00":     "version 2",
		"\x01\x09\x00\x00":     "unknown kind 9",
		"\x01\x01\x00\x00\x00": "follow its end",
	}
	whole := pushEntry(1, 1)
	for n := 1; n < len(whole); n++ {
		cases[string(whole[:n])] = "cut short"
	}
	for entry, want := range cases {
		if _, err := New().Apply(1, 1, []byte(entry)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", entry, err, want)
		}
	}
}

func TestNoPartOfAnUndecodableBatchRuns(t *testing.T) {
	sound := batchOf(1, runOf("SET k v")).Bytes()
	if err := CheckBatch(sound); err != nil {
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
		h := newHarness(t)
		_, applyErr := h.Apply(2, 1, h.stamp.Batch(h.session, 1, batch)[0])
		for _, err := range []error{CheckBatch(batch), applyErr} {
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
	r := runOf("SET k v", "GET k", "LLEN q", "BLPOP q 2")
	reads, last, none := r.Slice(1, 3), r.Slice(3, 4), r.Slice(4, 4)
	if r.ReadOnly() || !reads.ReadOnly() || reads.Len() != 2 || none.Len()+none.Size() != 0 {
		t.Fatalf("wrong slices: %+v, %+v", reads, none)
	}
	if want := runOf("GET k", "LLEN q"); !bytes.Equal(batchOf(1, &reads).Bytes(), batchOf(1, want).Bytes()) {
		t.Errorf("the slice encodes as %q", reads.encoded())
	}
	kept := last.Clone()
	r.Reset()
	r.Add(0, false, Lookup([]byte("get")), splitLine("GET "+strings.Repeat("k", 40)))
	if timeout, expired := kept.Wait(0); timeout != 2*time.Second || string(expired) != "*-1\r\n" {
		t.Errorf("the clone waits %v for %q", timeout, expired)
	}
}

func TestTheCommandTableIsConsistent(t *testing.T) {
	for _, c := range Commands() {
		upper := []byte(strings.ToUpper(c.Name))
		if Lookup(upper) != c || testing.AllocsPerRun(1, func() { Lookup(upper) }) > 0 {
			t.Errorf("%s is not found, or not without allocating", upper)
		}
		if (c.Flags&Read == 0) == (c.Flags&Write == 0) || (c.Flags&Blocking == 0) != (c.parsePop == nil) {
			t.Errorf("%s has the flags %04b", c.Name, c.Flags)
		}
	}
	for _, name := range []string{"", "lpus", "ſet", strings.Repeat("x", 100)} {
		if c := Lookup([]byte(name)); c != nil {
			t.Errorf("%q found %s", name, c.Name)
		}
	}
}
