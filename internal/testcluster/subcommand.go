package testcluster

import (
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"io"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/creack/pty"
)

// AnyPorts has serve listen on ports that the kernel picks.
var AnyPorts = []string{"RAFTLIST_LISTEN=127.0.0.1:0", "RAFTLIST_PEER_LISTEN=127.0.0.1:0"}

// AskNode starts one of the operator's commands against a node.
func AskNode(t *testing.T, node *Node, args ...string) *Process {
	t.Helper()
	return Run(t, nil, append(args, "--addr", node.Addr)...)
}

// TypeAtTerminal runs raftlist on a terminal, and returns what that shows.
func TypeAtTerminal(t *testing.T, typed string, args ...string) (shown string, err error) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), Binary(t), args...)
	cmd.Env = []string{"TERM=xterm", "GORACE=atexit_sleep_ms=0"}
	terminal, err := pty.Start(cmd)
	Must(t, err)
	_, err = terminal.WriteString(typed)
	Must(t, err)
	out, _ := io.ReadAll(terminal) // On Linux it ends with EIO.
	err = cmd.Wait()
	Must(t, terminal.Close())
	return string(out), err
}

// ExpectEnding waits for a command, checks its status and that its output has
// each of the phrases, and returns that output.
func ExpectEnding(t *testing.T, p *Process, status int, phrases ...string) string {
	t.Helper()
	got, out := p.Wait(), p.Output()
	if got != status || slices.ContainsFunc(phrases, func(s string) bool { return !strings.Contains(out, s) }) {
		t.Fatalf("got status %d and output\n%.2000s\nwant status %d and %q", got, out, status, phrases)
	}
	if strings.ContainsAny(out, "\r\x1b") {
		t.Errorf("the output has control characters: %.2000q", out)
	}
	return out
}

// ExpectOneLineError is ExpectEnding for a failure that takes one line to explain.
func ExpectOneLineError(t *testing.T, p *Process, phrases ...string) {
	t.Helper()
	if out := ExpectEnding(t, p, 1, phrases...); strings.Count(out, "\n") != 1 {
		t.Errorf("got %q, want one line", out)
	}
}

// AwaitStatus waits until status succeeds with output that matches a pattern.
func AwaitStatus(t *testing.T, node *Node, pattern string) (output string) {
	t.Helper()
	Eventually(t, func() error {
		p := AskNode(t, node, "status")
		status := p.Wait()
		if output = p.Output(); status != 0 || !regexp.MustCompile(pattern).MatchString(output) {
			return fmt.Errorf("status exits with %d and does not match %q:\n%s", status, pattern, output)
		}
		return nil
	})
	return output
}

// ExpectHidden checks that text shows no secret, whether plain, in hex or in base64.
func ExpectHidden(t *testing.T, place, text string, secrets ...string) {
	t.Helper()
	for _, s := range secrets {
		for _, form := range []string{s, hex.EncodeToString([]byte(s)), base64.RawStdEncoding.EncodeToString([]byte(s))} {
			if strings.Contains(text, form) {
				t.Errorf("%s shows %q", place, form)
			}
		}
	}
}
