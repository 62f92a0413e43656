package test

import (
	"io"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/creack/pty"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// anyPorts has serve listen on ports that the kernel picks.
var anyPorts = []string{"RAFTLIST_LISTEN=127.0.0.1:0", "RAFTLIST_PEER_LISTEN=127.0.0.1:0"}

// askNode starts one of the operator's commands against a node.
func askNode(t *testing.T, node *tc.Node, args ...string) *tc.Process {
	t.Helper()
	return tc.Run(t, nil, append(args, "--addr", node.Addr)...)
}

// typeAtTerminal runs raftlist on a terminal, and returns what that shows.
func typeAtTerminal(t *testing.T, typed string, args ...string) (shown string, err error) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), tc.Binary(t), args...)
	cmd.Env = []string{"TERM=xterm", "GORACE=atexit_sleep_ms=0"}
	terminal, err := pty.Start(cmd)
	must(t, err)
	_, err = terminal.WriteString(typed)
	must(t, err)
	out, _ := io.ReadAll(terminal) // On Linux it ends with EIO.
	err = cmd.Wait()
	must(t, terminal.Close())
	return string(out), err
}

// expectEnding waits for a command, checks its status and that its output has
// each of the phrases, and returns that output.
func expectEnding(t *testing.T, p *tc.Process, status int, phrases ...string) string {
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

func expectOneLineError(t *testing.T, p *tc.Process, phrases ...string) {
	t.Helper()
	if out := expectEnding(t, p, 1, phrases...); strings.Count(out, "\n") != 1 {
		t.Errorf("got %q, want one line", out)
	}
}
