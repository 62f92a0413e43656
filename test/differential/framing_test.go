package differential

import (
	"strings"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// Both servers skip these without a reply.
var emptyFrames = []string{"\r\n", "\n", "  \t \r\n", "*0\r\n", "*-1\r\n", "*-7\r\n"}

// Each of these ends in a protocol error. Two kinds are absent because only
// raftlist refuses them: lengths between its limit and Redis's, and bulk
// strings that do not end in CRLF.
var malformedFrames = []string{
	"*\r\n", "*x\r\n", "*+1\r\n", "*01\r\n", "*-0\r\n", "* 1\r\n", "*1 \r\n", "*1.0\r\n",
	"*2147483648\r\n", "*9223372036854775807\r\n", "*9223372036854775808\r\n",
	"*1\r\n$\r\n", "*1\r\n$x\r\n", "*1\r\n$-1\r\n", "*1\r\n$-2\r\n", "*1\r\n$+4\r\nPING\r\n", "*1\r\n$04\r\nPING\r\n",
	"*1\r\n$536870913\r\n", "*1\r\n$9223372036854775807\r\n", "*1\r\n$9223372036854775808\r\n",
	"*1\r\n:1\r\n", "*1\r\n+PING\r\n", "*1\r\n*1\r\n", "*1\r\nPING\r\n", "*1\r\n\r\n", "*1\r\n\xff\r\n",
	"*3\r\n$5\r\nRPUSH\r\n$1\r\nq\r\n:1\r\n", "*2\r\n$4\r\nECHO\r\n",
}

// Inline arguments are glued together from these, so that quotes and escapes
// meet in every order, balanced or not.
var inlinePieces = []string{
	"a", "bc", " ", " ", "\t", "\v", "\f", "\r", "\xe9", "$", "*", `"`, `"`, `'`, `'`, `""`, ` "x y" `, ` 'x y' `,
	`\`, `\\`, `\"`, `\'`, `\n`, `\r`, `\t`, `\a`, `\b`, `\z`, `\x41`, `\xfF`, `\x00`, `\x4`, `\xZZ`,
}

// playFraming gives each of many connections a jumble of framed, inline and
// malformed requests, and compares all that arrives before the server closes.
func playFraming(r *round) {
	for range 100 {
		var input strings.Builder
		for range 1 + r.IntN(5) {
			input.WriteString(r.frame())
		}
		// If nothing was malformed, QUIT closes. What follows it must not run.
		r.compareUntilClosed(input.String() + r.anyCase("QUIT") + r.pick("", " now") + "\r\nRPUSH q late\r\n")
	}
	// These end on the byte that passes the limit: closing a socket with unread
	// input resets it, and the reset can overtake the reply.
	r.compareUntilClosed(strings.Repeat("a", 64<<10+1))
	r.compareUntilClosed("*" + strings.Repeat("1", 64<<10))
}

func (d dice) frame() string {
	switch d.IntN(8) {
	case 0:
		return d.pick(emptyFrames...)
	case 1:
		return d.pick(malformedFrames...)
	case 2:
		return request{"RPUSH", "q", d.noise(d.IntN(20))}.encode()
	case 3:
		return request{"LPOP", "q", "2"}.encode()
	}
	line := d.pick("ECHO ", "echo \"", "  RPUSH q ", "rpush\tq '", `"RPUSH" 'q' `, "$", "+")
	for range d.IntN(6) {
		line += d.pick(inlinePieces...)
	}
	return line + d.pick("", `"`, `'`) + d.pick("\r\n", "\n")
}

// rawInput is what a connection was sent, as it appears in a report.
type rawInput string

func (in rawInput) String() string { return abridge(string(in), 1000) }

func (r *round) compareUntilClosed(input string) {
	r.t.Helper()
	c := r.connect()
	defer c.close()
	c.write(input)
	for {
		// Of the commands that frame draws, none but QUIT answers OK.
		reply := c.compareReply(rawInput(input))
		if reply == tc.OK || strings.HasPrefix(reply, "-ERR Protocol error") {
			break
		}
	}
	c.redis.ExpectClosed()
	c.raftlist.ExpectClosed()
}
