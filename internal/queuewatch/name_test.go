package queuewatch

import (
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

func FuzzAnEscapedNameIsPrintableAndComesBack(f *testing.F) {
	for _, name := range []string{"", "mail", `App\Jobs`, `\x41`, "\x00\xff\n", "é\xc3", "a\u202eb\ufffd"} {
		f.Add(name)
	}
	f.Fuzz(func(t *testing.T, name string) {
		text := Escape(name)
		back, err := Unescape(text)
		if back != name || err != nil || !utf8.ValidString(text) || strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) }) {
			t.Errorf("%q is written %q, which is read as %q, %v", name, text, back, err)
		}
	})
}

func TestUnescapeRefusesAStrayBackslash(t *testing.T) {
	for _, text := range []string{`\`, `a\b`, `\x4`, `\xzz`, `\x+1`} {
		if name, err := Unescape(text); err == nil {
			t.Errorf("%s is read as %q", text, name)
		}
	}
}
