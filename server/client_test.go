package server

import (
	"regexp"
	"strings"
	"testing"
)

func TestClientsDescribeThemselvesAndEachOther(t *testing.T) {
	f := start(t)
	f.dial().converse("CLIENT SETNAME worker", "+OK", "CLIENT SETINFO lib-name go", "+OK",
		"CLIENT SETINFO LIB-VER 1.0", "+OK", "SELECT 2", "+OK").send("BLPOP q 0")
	f.untilBlocked(1)
	f.dial().converse("MULTI", "+OK", "PING", queued)
	c := f.dial().converse("CLIENT ID", ":3")
	const (
		first  = `id=1 addr=\S+ laddr=\S+ fd=\d+ name=worker .* flags=b db=2 .* cmd=blpop .* resp=2 lib-name=go lib-ver=1.0\n`
		second = `id=2 .* flags=x .* multi=1 .*\n`
	)
	for _, step := range [][2]string{
		{"CLIENT LIST", first + second + `id=3 .* flags=N .* cmd=client\|list .*\n`},
		{"CLIENT LIST ID 2 9", second},
		{"CLIENT LIST TYPE master", ""},
		{"HELLO 3", "%7 .*"},
		{"CLIENT INFO", `txt:id=3 .* resp=3 .*\n`},
		{"CLIENT HELP", `\*\d+ \+CLIENT .*`},
	} {
		if got := c.send(step[0]).reply(); !regexp.MustCompile("^" + step[1] + "$").MatchString(got) {
			t.Errorf("%s: got %q", step[0], got)
		}
	}
	c.converse(
		"CLIENT SETINFO lib-name a\nb", "-ERR lib-name cannot contain spaces, newlines or special characters.",
		"CLIENT SETINFO colour red", "-ERR Unrecognized option 'colour'",
		"CLIENT SETNAME "+strings.Repeat("n", maxLabel+1), "-ERR Client names cannot be longer than 4096 bytes.",
		"CLIENT LIST ID x", "-ERR Invalid client ID",
		"CLIENT LIST x", "-ERR syntax error",
	)
}
