package disk

import (
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// A call is one successful system call.
type call struct {
	name       string
	args       []string // a descriptor is given as its path
	result     string
	began, end time.Time
}

// A tracer records a node's system calls, across its restarts.
type tracer struct {
	t    *testing.T
	node *tc.Node
	path string
}

// trace makes node run under strace. Every sync of its log is held up for
// syncDelay, which widens the moment in which it could answer too early.
func trace(t *testing.T, node *tc.Node, syncDelay time.Duration) *tracer {
	tr := &tracer{t: t, node: node, path: filepath.Join(t.TempDir(), "trace")}
	// With --daemonize the node stays our own child, and gets our signals.
	node.Command = append(tr.strace(syncDelay), "--daemonize", tc.Binary(t))
	return tr
}

// strace returns a command line, to which the program is yet to be added.
func (tr *tracer) strace(syncDelay time.Duration) []string {
	return []string{
		tc.Require(tr.t, "strace"), "--follow-forks", "--seccomp-bpf",
		"--output", tr.path, "--output-append-mode", "-ttt", "-T", "-y", "-xx", "--string-limit=1000000",
		"--trace=openat,mkdirat,unlinkat,/^renameat,write,pwrite64,ftruncate,fsync,fdatasync",
		fmt.Sprintf("--inject=fdatasync:delay_enter=%d", syncDelay.Microseconds()),
	}
}

// stop ends the node and waits for strace to write its last line.
func (tr *tracer) stop() {
	tr.t.Helper()
	last := regexp.MustCompile(`(?m)^` + tr.node.Info()["process_id"] + ` +\S+ \+\+\+ exited`)
	tr.node.Stop()
	tc.Eventually(tr.t, func() error {
		text, err := os.ReadFile(tr.path)
		if err == nil && !last.Match(text[max(0, len(text)-1000):]) {
			err = fmt.Errorf("%s does not end with the exit of %s", tr.path, tr.node.ID)
		}
		return err
	})
}

// calls returns what was recorded, in the order in which the calls ended.
func (tr *tracer) calls() (calls []call) {
	tr.t.Helper()
	text, err := os.ReadFile(tr.path)
	must(tr.t, err)
	// strace splits a call over two lines when another thread interrupts it.
	unfinished := map[string]string{}
	for line := range strings.SplitSeq(string(text), "\n") {
		thread, line, _ := strings.Cut(line, " ")
		if start, ok := strings.CutSuffix(line, " <unfinished ...>"); ok {
			unfinished[thread] = start
			continue
		}
		if _, rest, ok := strings.Cut(line, " resumed>"); ok {
			line = unfinished[thread] + rest
		}
		if c, ok := tr.parse(strings.TrimSpace(line)); ok {
			calls = append(calls, c)
		}
	}
	slices.SortStableFunc(calls, func(a, b call) int { return a.end.Compare(b.end) })
	return calls
}

// parse reads `TIME name(arg, ...) = RESULT <DURATION>`. Strings and paths are
// all in hex, so no punctuation hides in them.
func (tr *tracer) parse(line string) (c call, ok bool) {
	stamp, line, _ := strings.Cut(line, " ")
	c.name, line, _ = strings.Cut(line, "(")
	if strings.Contains(line, "(deleted)") {
		return call{}, false // The path is now another file's.
	}
	args, line, _ := strings.Cut(line, ")")
	outcome := strings.Fields(line)
	if len(outcome) < 3 || outcome[0] != "=" || outcome[1] == "-1" || outcome[1] == "?" {
		return call{}, false
	}
	for arg := range strings.SplitSeq(args, ", ") {
		c.args = append(c.args, tr.decode(arg))
	}
	c.result = outcome[1]
	c.began = time.Unix(0, 0).Add(tr.seconds(stamp))
	c.end = c.began.Add(tr.seconds(strings.Trim(outcome[len(outcome)-1], "<>")))
	return c, true
}

func (tr *tracer) decode(arg string) string {
	start := strings.IndexAny(arg, `"<`)
	if start < 0 {
		return arg
	}
	digits := arg[start+1 : strings.LastIndexAny(arg, `">`)]
	decoded, err := hex.DecodeString(strings.ReplaceAll(digits, `\x`, ""))
	must(tr.t, err)
	return string(decoded)
}

func (tr *tracer) seconds(s string) time.Duration {
	d, err := time.ParseDuration(s + "s")
	must(tr.t, err)
	return d
}

func number(t *testing.T, s string) int {
	n, err := strconv.Atoi(s)
	must(t, err)
	return n
}
