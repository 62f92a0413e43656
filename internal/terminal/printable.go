// Package terminal keeps users' bytes from driving the terminal that shows them.
package terminal

import (
	"strconv"
	"strings"
)

// Printable escapes control characters, so that a message that repeats what
// the user typed stays on one line and cannot drive the terminal.
func Printable(s string) string {
	var b strings.Builder
	for _, r := range s {
		if strconv.IsPrint(r) {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return b.String()
}
