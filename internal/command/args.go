package command

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/raftlist/raftlist/internal/resp"
)

// ParseInt is as strict as Redis: it takes no plus sign, space or leading zero.
func ParseInt(arg []byte) (int64, error) {
	n, ok := resp.ParseInt(arg)
	if !ok {
		return 0, errNotInteger
	}
	return n, nil
}

// ParseAtLeast gives the same complaint for a number below least as for
// something that is no number, as Redis does for counts.
func ParseAtLeast(arg []byte, least int64, complaint error) (int64, error) {
	n, ok := resp.ParseInt(arg)
	if !ok || n < least {
		return 0, complaint
	}
	return n, nil
}

// Quoted returns as much of arg as an error repeats: up to a NUL, as in Redis.
func Quoted(arg []byte) string {
	const limit = 128
	text, _, _ := bytes.Cut(arg[:min(len(arg), limit)], []byte{0})
	return string(text)
}

// IsWord reports whether arg is the lower-case word in any letter case.
// bytes.EqualFold would not do: it takes the Kelvin sign for a K.
func IsWord(arg []byte, word string) bool {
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

// MaxSpanMs is the longest delay, lease or memory of a reply: a hundred years.
const MaxSpanMs = 100 * 365 * 24 * 60 * 60 * 1000

// ParseSpan parses a number of milliseconds, which the error calls by name.
func ParseSpan(name string, arg []byte, least int64) (int64, error) {
	ms, ok := resp.ParseInt(arg)
	if !ok || ms < least || ms > MaxSpanMs {
		return 0, Error("ERR " + name + " must be from " + strconv.FormatInt(least, 10) + " to " + strconv.Itoa(MaxSpanMs) + " milliseconds")
	}
	return ms, nil
}

// ParseCursor is as lenient as C's strtoul, on which Redis relies: it takes a
// sign, stops at a NUL, and reads nothing as 0.
func ParseCursor(arg []byte) (uint64, error) {
	digits, _, _ := bytes.Cut(arg, []byte{0})
	if len(digits) == 0 {
		return 0, nil
	}
	negative := digits[0] == '-'
	if negative || digits[0] == '+' {
		digits = digits[1:]
	}
	n, err := strconv.ParseUint(string(digits), 10, 64)
	if err != nil {
		return 0, Error("ERR invalid cursor")
	}
	if negative {
		n = -n
	}
	return n, nil
}

// ParseMultiPop parses the arguments of LMPOP and ZMPOP from numkeys on:
// numkeys key [key ...] end [COUNT count]. It returns which of the ends was named.
func ParseMultiPop(args [][]byte, ends ...string) (keys [][]byte, end int, count int64, err error) {
	numKeys, err := ParseAtLeast(args[0], 1, ErrNumKeys)
	if err != nil {
		return nil, 0, 0, err
	}
	if args = args[1:]; numKeys >= int64(len(args)) {
		return nil, 0, 0, ErrSyntax
	}
	if end = slices.IndexFunc(ends, func(word string) bool { return IsWord(args[numKeys], word) }); end < 0 {
		return nil, 0, 0, ErrSyntax
	}
	count, options := 1, args[numKeys+1:]
	if len(options) >= 2 && IsWord(options[0], "count") {
		if count, err = ParseAtLeast(options[1], 1, ErrPopCount); err != nil {
			return nil, 0, 0, err
		}
		options = options[2:]
	}
	if len(options) > 0 {
		return nil, 0, 0, ErrSyntax
	}
	return args[:numKeys], end, count, nil
}
