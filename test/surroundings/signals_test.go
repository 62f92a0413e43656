package surroundings

import (
	"syscall"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestANodeRunsOnThroughWhatATerminalSends(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		signal syscall.Signal
		logged string
	}{
		"hang-up":                     {syscall.SIGHUP, "SIGHUP"},
		"Ctrl-Z":                      {syscall.SIGTSTP, "running on after Ctrl-Z"},
		"Ctrl-backslash":              {syscall.SIGQUIT, `goroutines: stack=.*main\.main`},
		"a write from the background": {signal: syscall.SIGTTOU},
		"a read from the background":  {signal: syscall.SIGTTIN},
		"a broken pipe":               {signal: syscall.SIGPIPE},
		"a new size":                  {signal: syscall.SIGWINCH},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			node := tc.Start(t, 1).Nodes[0]
			node.Signal(test.signal)
			node.WaitForOutput(test.logged)
			expect(t, node.Dial(), "RPUSH q a", tc.Int(1))
			node.Stop()
		})
	}
}
