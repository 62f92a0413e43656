package glob

import (
	"path"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestWellFormedPatternsMatchAsPathsDo(t *testing.T) {
	items := rapid.SampledFrom([]string{"a", "b", "*", "?", "[ab]", "[^a]", "[a-c]", `\*`})
	rapid.Check(t, func(t *rapid.T) {
		pattern := strings.Join(rapid.SliceOfN(items, 0, 6).Draw(t, "pattern"), "")
		text := rapid.StringMatching(`[abc*]{1,6}`).Draw(t, "text")
		if want, _ := path.Match(pattern, text); Match([]byte(pattern), []byte(text)) != want {
			t.Fatalf("want %v", want)
		}
	})
}

func TestOddPatterns(t *testing.T) {
	for _, c := range []struct {
		pattern, text string
		want          bool
	}{
		{"*", "", true},
		{"?", "", false},
		{"a*c", "a/b/c", true},
		{"[z-a]", "m", true},
		{"[ab", "b", true},
		{"[", "[", false},
		{"[^", "x", true},
		{`[\]]`, "]", true},
		{`a\`, `a\`, true},
		// Trying every way to divide the text among these stars would never end.
		{strings.Repeat("a*", 200) + "b", strings.Repeat("a", 1000), false},
	} {
		if got := Match([]byte(c.pattern), []byte(c.text)); got != c.want {
			t.Errorf("Match(%.20q, %.20q) = %v", c.pattern, c.text, got)
		}
	}
}

func TestAMatcherGivesUpOnQuadraticWork(t *testing.T) {
	m := New([]byte("*" + strings.Repeat("?", 1<<20) + "b*"))
	if m.Match([]byte(strings.Repeat("a", 2<<20))) || !m.GaveUp() {
		t.Fatal("it went on to the end")
	}
}
