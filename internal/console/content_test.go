package console

import (
	"testing"

	"github.com/raftlist/raftlist/internal/queuewatch"
)

func TestContentIsToldApartEvenWhenCut(t *testing.T) {
	for _, tc := range []struct {
		start      string
		cut        bool
		kind, text string
	}{
		{"", false, "text", ""},
		{"42", false, "text", "42"},
		{` {"a":[1]}`, false, "json", ` {"a":[1]}`},
		{`{"a":[1`, false, "text", `{"a":[1`},
		{`{"a":[1`, true, "json", `{"a":[1`},
		{`[warn] disk`, true, "text", `[warn] disk`},
		{`{} and more`, true, "text", `{} and more`},
		{"[\"caf\xc3", true, "json", `["caf`},
		{"caf\xc3", false, "binary", ""},
		{"a\x00b", false, "binary", ""},
	} {
		e := queuewatch.Excerpt{Start: []byte(tc.start), Size: len(tc.start)}
		if tc.cut {
			e.Size++
		}
		if c := newContent(e); c.Kind != tc.kind || c.Text != tc.text || c.Cut != tc.cut {
			t.Errorf("%q (cut: %t) gives %+v", tc.start, tc.cut, c)
		}
	}
}
