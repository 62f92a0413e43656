package fsm

import (
	"bytes"
	"strconv"

	"github.com/raftlist/raftlist/internal/resp"
)

func parseInt(arg []byte) (int64, error) {
	n, ok := resp.ParseInt(arg)
	if !ok {
		return 0, errNotInteger
	}
	return n, nil
}

// parseAtLeast gives the same complaint for a number below least as for
// something that is no number, as Redis does for counts.
func parseAtLeast(arg []byte, least int64, complaint error) (int64, error) {
	n, ok := resp.ParseInt(arg)
	if !ok || n < least {
		return 0, complaint
	}
	return n, nil
}

// quoted returns as much of arg as an error repeats: up to a NUL, as in Redis.
func quoted(arg []byte) string {
	const limit = 128
	text, _, _ := bytes.Cut(arg[:min(len(arg), limit)], []byte{0})
	return string(text)
}

// isWord reports whether arg is the lower-case word in any letter case.
// bytes.EqualFold would not do: it takes the Kelvin sign for a K.
func isWord(arg []byte, word string) bool {
	if len(arg) != len(word) {
		return false
	}
	for i, b := range arg {
		if lowerASCII(b) != word[i] {
			return false
		}
	}
	return true
}

func lowerASCII(b byte) byte {
	if 'A' <= b && b <= 'Z' {
		return b + ('a' - 'A')
	}
	return b
}

// maxSpanMs is the longest delay, lease or memory of a reply: a hundred years.
const maxSpanMs = 100 * 365 * 24 * 60 * 60 * 1000

// parseSpan parses a number of milliseconds, which the error calls by name.
func parseSpan(name string, arg []byte, least int64) (int64, error) {
	ms, ok := resp.ParseInt(arg)
	if !ok || ms < least || ms > maxSpanMs {
		return 0, replyError("ERR " + name + " must be from " + strconv.FormatInt(least, 10) + " to " + strconv.Itoa(maxSpanMs) + " milliseconds")
	}
	return ms, nil
}
