package queuewatch

import (
	"errors"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// MaxKeyBytes is the length of the longest name that is watched.
const MaxKeyBytes = 1024

// Escape writes a name as printable text from which [Unescape] gets it back. As
// in redis-cli, a backslash is doubled and other bytes become \xNN.
func Escape(name string) string {
	const digits = "0123456789abcdef"
	var text strings.Builder
	for len(name) > 0 {
		r, size := utf8.DecodeRuneInString(name)
		switch {
		case r == '\\':
			text.WriteString(`\\`)
		case r != utf8.RuneError && unicode.IsPrint(r):
			text.WriteRune(r)
		default:
			for _, b := range []byte(name[:size]) {
				text.Write([]byte{'\\', 'x', digits[b>>4], digits[b&15]})
			}
		}
		name = name[size:]
	}
	return text.String()
}

var errEscape = errors.New(`in a name, a backslash is written \\ and any byte may be written \xNN`)

// Unescape reverses [Escape].
func Unescape(text string) (string, error) {
	var name strings.Builder
	for {
		plain, rest, found := strings.Cut(text, `\`)
		name.WriteString(plain)
		switch {
		case !found:
			return name.String(), nil
		case strings.HasPrefix(rest, `\`):
			name.WriteByte('\\')
			text = rest[1:]
		case len(rest) >= 3 && rest[0] == 'x':
			b, err := strconv.ParseUint(rest[1:3], 16, 8)
			if err != nil {
				return "", errEscape
			}
			name.WriteByte(byte(b))
			text = rest[3:]
		default:
			return "", errEscape
		}
	}
}
