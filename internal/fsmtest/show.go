package fsmtest

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/raftlist/raftlist/fsm"
)

var resultNames = [...]string{
	fsm.Done: "done", fsm.Blocked: "blocked", fsm.Woken: "woken", fsm.Cancelled: "cancelled", fsm.Due: "due", fsm.Restated: "restated",
}

// ShowResults prints each result as its client, its kind and its replies.
func ShowResults(results []fsm.Result) string {
	var shown []string
	for _, r := range results {
		words := []string{fmt.Sprint(r.Client), resultNames[r.Kind]}
		for _, reply := range r.Replies {
			if r.Kind != fsm.Restated { // That carries a command.
				words = append(words, ShowReply(reply))
			}
		}
		shown = append(shown, strings.Join(words, " "))
	}
	return strings.Join(shown, "; ")
}

// ShowReply prints a reply on one line. Different replies never print alike.
func ShowReply(reply []byte) string {
	shown, rest := showValue(string(reply))
	if rest != "" {
		panic(fmt.Sprintf("more than one value in reply %q", reply))
	}
	return shown
}

func showValue(encoded string) (shown, rest string) {
	header, rest, _ := strings.Cut(encoded, "\r\n")
	text := header[1:]
	n, _ := strconv.Atoi(text)
	switch {
	case header == "$-1":
		return "(nil)", rest
	case header == "*-1":
		return "(nil array)", rest
	case header == "_":
		return "(null)", rest
	case header[0] == '+':
		return text, rest
	case header[0] == '-':
		return "(error) " + text, rest
	case header[0] == ':':
		return "(integer) " + text, rest
	case header[0] == '$':
		return strconv.QuoteToASCII(rest[:n]), rest[n+2:]
	case header[0] == ',':
		return "(double) " + text, rest
	case header[0] == '~':
		shown, rest = showValue("*" + text + "\r\n" + rest)
		return "(set) " + shown, rest
	case header[0] == '#':
		return "(boolean) " + text, rest
	case header[0] == '(':
		return "(big number) " + text, rest
	case header[0] == '=':
		return "(verbatim) " + strconv.QuoteToASCII(rest[:n]), rest[n+2:]
	case header[0] == '%':
		shown, rest = showValue(fmt.Sprintf("*%d\r\n%s", 2*n, rest))
		return "(map) " + shown, rest
	case header[0] == '*':
		values := make([]string, n)
		for i := range values {
			values[i], rest = showValue(rest)
		}
		return "[" + strings.Join(values, ", ") + "]", rest
	}
	panic(fmt.Sprintf("unknown type of reply %q", encoded))
}
