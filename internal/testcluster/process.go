package testcluster

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// forking keeps the start of a process apart from the probing of a port.
var forking sync.Mutex

// A Process is one run of raftlist or another program. When its test ends it
// is killed, and its output is shown if the test failed. A data race, a panic or
// an exit that nobody waited for fails the test.
type Process struct {
	t       testing.TB
	name    string
	cmd     *exec.Cmd
	logPath string
	exited  chan struct{}
	awaited bool
	paused  bool
}

// Run starts raftlist with args. Of the RAFTLIST_ variables it sees only those
// in env.
func Run(t testing.TB, env []string, args ...string) *Process {
	t.Helper()
	return run(t, "raftlist", nil, env, args)
}

func run(t testing.TB, name string, command, env, args []string) *Process {
	t.Helper()
	if command == nil {
		command = []string{Binary(t)}
	}
	cmd := exec.Command(command[0], slices.Concat(command[1:], []string{"--stop-with-stdin"}, args)...)
	inherited := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "RAFTLIST_") })
	// By default the race detector sleeps for a second at exit.
	cmd.Dir, cmd.Env = t.TempDir(), slices.Concat(inherited, []string{"GORACE=atexit_sleep_ms=0"}, env)
	return launch(t, name, cmd)
}

// RunProgram starts an outside program in dir, with none of the user's settings.
// Whatever it forks ends with it.
func RunProgram(t testing.TB, dir string, env []string, command ...string) *Process {
	t.Helper()
	const killGroupAtEndOfInput = `exec 3<&0; (trap '' INT TERM; read -r _ <&3; kill -KILL 0) & exec "$@" </dev/null 3<&-`
	cmd := exec.Command("sh", slices.Concat([]string{"-c", killGroupAtEndOfInput, "sh"}, command)...)
	cmd.Dir, cmd.Env = dir, append([]string{"PATH=" + os.Getenv("PATH"), "HOME=" + dir}, env...)
	return launch(t, strings.Join(command, " "), cmd)
}

func launch(t testing.TB, name string, cmd *exec.Cmd) *Process {
	t.Helper()
	p := &Process{t: t, name: name, cmd: cmd, logPath: filepath.Join(t.TempDir(), "output"), exited: make(chan struct{})}
	log, err := os.Create(p.logPath)
	Must(t, err)
	defer func() { Must(t, log.Close()) }()

	// The pipe on stdin ends the process if the test binary dies before its cleanups.
	_, err = p.cmd.StdinPipe()
	Must(t, err)
	p.cmd.Stdout, p.cmd.Stderr = log, log
	// A group of its own lets Interrupt act as a terminal does.
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}

	Must(t, start(p.cmd))
	go func() {
		defer close(p.exited)
		_ = p.cmd.Wait() // The outcome is kept in ProcessState.
	}()
	t.Cleanup(p.cleanup)
	return p
}

func start(cmd *exec.Cmd) error {
	forking.Lock()
	defer forking.Unlock()
	return cmd.Start()
}

// Running reports whether the process has yet to exit.
func (p *Process) Running() bool {
	select {
	case <-p.exited:
		return false
	default:
		return true
	}
}

// Signal sends sig to the process.
func (p *Process) Signal(sig syscall.Signal) {
	p.t.Helper()
	if err := p.cmd.Process.Signal(sig); err != nil {
		p.t.Fatalf("signalling %s: %v", p.name, err)
	}
}

// Pause freezes the process with SIGSTOP.
func (p *Process) Pause() {
	p.t.Helper()
	p.Signal(syscall.SIGSTOP)
	p.paused = true
	// The signal takes a moment to act. Only a system with /proc shows when.
	Eventually(p.t, func() error {
		stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", p.cmd.Process.Pid))
		if err == nil && !strings.Contains(string(stat), ") T ") {
			return fmt.Errorf("%s has not stopped: %s", p.name, stat)
		}
		return nil
	})
}

// Paused reports whether the process has been paused and not resumed.
func (p *Process) Paused() bool { return p.paused }

// Resume lets a paused process continue.
func (p *Process) Resume() {
	p.t.Helper()
	p.Signal(syscall.SIGCONT)
	p.paused = false
}

// Interrupt sends SIGINT to the whole process group, as Ctrl-C does.
func (p *Process) Interrupt() {
	p.t.Helper()
	Must(p.t, syscall.Kill(-p.cmd.Process.Pid, syscall.SIGINT))
}

// Wait returns the exit status once there is one: -1 for death by a signal.
func (p *Process) Wait() int {
	p.t.Helper()
	p.awaited = true
	select {
	case <-p.exited:
	case <-time.After(patience):
		p.t.Fatalf("%s has not exited after %v", p.name, patience)
	}
	return p.cmd.ProcessState.ExitCode()
}

// Output returns what the process has written to stdout and stderr so far.
func (p *Process) Output() string {
	p.t.Helper()
	return string(ReadFile(p.t, p.logPath))
}

// WaitForOutput waits until the output matches a regular expression, and
// returns the match followed by its groups.
func (p *Process) WaitForOutput(pattern string) (match []string) {
	p.t.Helper()
	re := regexp.MustCompile(pattern)
	Eventually(p.t, func() error {
		running := p.Running()
		if match = re.FindStringSubmatch(p.Output()); match != nil {
			return nil
		}
		if !running {
			p.t.Fatalf("%s exited without printing %q", p.name, pattern)
		}
		return fmt.Errorf("%s has not printed %q", p.name, pattern)
	})
	return match
}

func (p *Process) cleanup() {
	if !p.Running() && !p.awaited {
		p.t.Errorf("%s ended by itself: %v", p.name, p.cmd.ProcessState)
	}
	_ = p.cmd.Process.Kill() // It fails only if the process has gone already.
	<-p.exited

	output := p.Output()
	CheckLog(p.t, p.name, output)
	if p.t.Failed() {
		const shown = 16 << 10
		p.t.Logf("output of %s (pid %d) ends:\n%s", p.name, p.cmd.Process.Pid, output[max(0, len(output)-shown):])
	}
}

var crashReport = regexp.MustCompile(`(?m)^(WARNING: DATA RACE|panic: |fatal error: )`)

// CheckLog fails the test if the named log reports a data race or a panic.
func CheckLog(t testing.TB, name, log string) {
	t.Helper()
	if at := crashReport.FindStringIndex(log); at != nil {
		t.Errorf("%s reported:\n%.6000s", name, log[at[0]:])
	}
}

// Must fails the test if err is not nil.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// ReadFile returns the contents of a file that must exist.
func ReadFile(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	Must(t, err)
	return data
}
