package resp

import "testing"

func TestReplySizeFindsTheEndOfEachKind(t *testing.T) {
	for _, reply := range []string{
		"+5\r\n", "-ERR no\r\n", ":3\r\n", "_\r\n", "$-1\r\n", "*-1\r\n", "*0\r\n", "$0\r\n\r\n",
		"$4\r\n*1\r\n\r\n", "*2\r\n*1\r\n:1\r\n$-1\r\n", "%1\r\n+k\r\n*1\r\n_\r\n",
		string(AppendText(nil, []byte("a\r\n"), true)),
	} {
		if got := ReplySize([]byte(reply + "+next\r\n")); got != len(reply) {
			t.Errorf("%q: got %d", reply, got)
		}
	}
}
