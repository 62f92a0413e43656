package fsm

import (
	"bytes"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// tester is what package testing and package rapid have in common.
type tester interface {
	Helper()
	Fatalf(format string, args ...any)
}

// A harness stands in for the log and for one node with an open session.
type harness struct {
	*Machine
	t            tester
	stamp        Stamp
	term         uint64
	session, seq uint64
}

func newHarness(t tester) *harness {
	h := &harness{Machine: New(), t: t, stamp: Stamp{NowMs: 1_800_000_000_000}, term: 1}
	h.open(0)
	return h
}

func (h *harness) open(previous uint64) {
	h.apply(h.stamp.Open(previous))
	h.session, h.seq = h.Index(), 0
}

// apply overwrites its copy of the entry afterwards, so that every test notices
// if the machine keeps a reference to it.
func (h *harness) apply(entry []byte) Outcome {
	h.t.Helper()
	entry = bytes.Clone(entry)
	outcome, err := h.Apply(h.Index()+1, h.term, entry)
	if err != nil {
		h.t.Fatalf("Apply: %v", err)
	}
	clear(entry)
	return outcome
}

// submit applies b as the session's next batch.
func (h *harness) submit(b *Batch) []Result {
	h.t.Helper()
	h.seq++
	var outcome Outcome
	for _, entry := range h.stamp.Batch(h.session, h.seq, b.Bytes()) {
		if outcome = h.apply(entry); outcome.Rejected {
			h.t.Fatalf("batch %d was rejected", h.seq)
		}
	}
	return outcome.Results
}

// expect submits a run from a client and compares the results, as showResults
// prints them.
func (h *harness) expect(client uint64, run *Run, want string) {
	h.t.Helper()
	if got := showResults(h.submit(batchOf(client, run))); got != want {
		h.t.Fatalf("got %s, want %s", got, want)
	}
}

func batchOf(client uint64, run *Run) *Batch {
	var b Batch
	b.Add(client, run)
	return &b
}

// runOf makes a run for database 0 from command lines.
func runOf(lines ...string) *Run {
	var r Run
	for _, line := range lines {
		args := splitLine(line)
		r.Add(0, false, Lookup(args[0]), args)
	}
	return &r
}

var wordSyntax = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|'[^']*'|\S+`)

// splitLine splits at spaces. As in redis-cli, double quotes allow escapes such
// as \n and \xff, and single quotes do not.
func splitLine(line string) [][]byte {
	var args [][]byte
	for _, word := range wordSyntax.FindAllString(line, -1) {
		switch word[0] {
		case '\'':
			word = strings.Trim(word, "'")
		case '"':
			var err error
			if word, err = strconv.Unquote(word); err != nil {
				panic("bad quoting in " + line)
			}
		}
		args = append(args, []byte(word))
	}
	return args
}

var resultNames = [...]string{Done: "done", Blocked: "blocked", Woken: "woken", Cancelled: "cancelled", Due: "due"}

// showResults prints each result as its client, its kind and its replies.
func showResults(results []Result) string {
	var shown []string
	for _, r := range results {
		words := []string{fmt.Sprint(r.Client), resultNames[r.Kind]}
		for _, reply := range r.Replies {
			words = append(words, showReply(reply))
		}
		shown = append(shown, strings.Join(words, " "))
	}
	return strings.Join(shown, "; ")
}

// showReply prints a reply on one line. Different replies never print alike.
func showReply(reply []byte) string {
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
