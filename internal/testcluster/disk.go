package testcluster

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"
)

// SlowSyncs makes each of the process's syncs take d longer, until the returned
// function is called: those of the given files, or with none given, of any.
func (p *Process) SlowSyncs(d time.Duration, paths ...string) (end func()) {
	p.t.Helper()
	return p.Tamper("fsync,fdatasync", fmt.Sprintf("delay_enter=%dms", d.Milliseconds()), paths...)
}

// Tamper has strace attach to the process and change some of its system calls,
// until the returned function is called. calls and effect are the two halves of
// strace's --inject. With paths, only the calls on those files are changed.
func (p *Process) Tamper(calls, effect string, paths ...string) (end func()) {
	p.t.Helper()
	output, err := os.Create(filepath.Join(p.t.TempDir(), "strace"))
	Must(p.t, err)
	defer func() { Must(p.t, output.Close()) }()
	cmd := exec.Command(Require(p.t, "strace"), "--follow-forks", "--attach", strconv.Itoa(p.cmd.Process.Pid),
		"--trace", calls, "--inject", calls+":"+effect)
	for _, path := range paths {
		cmd.Args = append(cmd.Args, "--trace-path", path)
	}
	cmd.Stderr = output
	Must(p.t, start(cmd))
	end = sync.OnceFunc(func() {
		_ = cmd.Process.Signal(syscall.SIGKILL) // It may have ended with the process.
		_ = cmd.Wait()
	})
	p.t.Cleanup(end)
	Eventually(p.t, func() error {
		said := string(ReadFile(p.t, output.Name()))
		if strings.Contains(said, "Operation not permitted") {
			p.t.Fatalf("strace may not attach; run as root or set kernel.yama.ptrace_scope=0: %s", said)
		}
		if !strings.Contains(said, " attached") {
			return fmt.Errorf("strace has not attached: %s", said)
		}
		return nil
	})
	return end
}
