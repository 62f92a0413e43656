package resp

import (
	"strconv"
	"testing"

	"pgregory.net/rapid"
)

func TestRepliesOnTheWire(t *testing.T) {
	for _, c := range []struct {
		got  []byte
		want string
	}{
		{AppendOK([]byte("kept")), "kept+OK\r\n"},
		{AppendSimple(nil, "a\r\nb"), "+a  b\r\n"},
		{AppendError(nil, "ERR \xff\r\n+OK"), "-ERR \xff  +OK\r\n"},
		{AppendInt(nil, -12), ":-12\r\n"},
		{AppendBulk(nil, nil), "$0\r\n\r\n"},
		{AppendBulkString(nil, "\r\n"), "$2\r\n\r\n\r\n"},
		{AppendArray(nil, 10), "*10\r\n"},
		{AppendNull(nil, false), "$-1\r\n"},
		{AppendNull(nil, true), "_\r\n"},
		{AppendNullArray(nil, false), "*-1\r\n"},
		{AppendNullArray(nil, true), "_\r\n"},
		{AppendMap(nil, 3, false), "*6\r\n"},
		{AppendMap(nil, 3, true), "%3\r\n"},
	} {
		if string(c.got) != c.want {
			t.Errorf("got %q, want %q", c.got, c.want)
		}
	}
}

func TestParseIntAcceptsOnlyTheCanonicalSpelling(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringMatching(`[-+ ]?([0-9]{0,2}|[0-9]{18,21}|922337203685477580[6-9]|1[x. ])`).Draw(t, "text")
		want, err := strconv.ParseInt(text, 10, 64)
		canonical := err == nil && strconv.FormatInt(want, 10) == text
		if got, ok := ParseInt([]byte(text)); ok != canonical || ok && got != want {
			t.Fatalf("ParseInt(%q) = %d, %v", text, got, ok)
		}
	})
}
