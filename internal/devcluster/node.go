package devcluster

import (
	"context"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/redis/go-redis/v9"
)

// A child is one node's process.
type child struct {
	id, dir        string
	addr, peerAddr string
	consoleAddr    string // empty if that port cannot be had

	cmd   *exec.Cmd
	stdin io.Closer // The child stops when this closes, as it does when dev dies.
}

func newChild(id, parentDir string, port int) *child {
	return &child{
		id:       id,
		dir:      filepath.Join(parentDir, id),
		addr:     "127.0.0.1:" + strconv.Itoa(port),
		peerAddr: "127.0.0.1:" + strconv.Itoa(port+peerPortOffset),
	}
}

func (n *child) consoleURL() string {
	if n.consoleAddr == "" {
		return "off (its port is taken)"
	}
	return "http://" + n.consoleAddr
}

func (n *child) logPath() string { return n.dir + ".log" }

// start runs the child, and sends n to exits once it has gone.
func (n *child) start(peers, envPrefix string, exits chan<- *child) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	log, err := os.OpenFile(n.logPath(), os.O_WRONLY|os.O_CREATE|os.O_TRUNC|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	defer log.Close() //nolint:errcheck // Only the child writes, through its own copy.

	n.cmd = exec.Command(self, "--stop-with-stdin", "serve", "--id="+n.id, "--dir="+n.dir,
		"--listen="+n.addr, "--peer-listen="+n.peerAddr, "--peers="+peers, "--console-listen="+n.consoleAddr)
	n.cmd.Stdout, n.cmd.Stderr = log, log
	// Variables meant for one real node would make these three claim to be it.
	n.cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, envPrefix) })
	// Ctrl-C must reach dev alone, or it would take its children's exits for failures.
	n.cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if n.stdin, err = n.cmd.StdinPipe(); err != nil {
		return err
	}
	if err := n.cmd.Start(); err != nil {
		return err
	}
	go func() {
		_ = n.cmd.Wait() // The outcome is kept in ProcessState.
		exits <- n
	}()
	return nil
}

func (n *child) askToStop() {
	_ = n.stdin.Close() // It fails only if the node has gone already.
}

// failed reports whether the child gave up by itself, rather than on a signal.
func (n *child) failed() bool { return n.cmd.ProcessState.ExitCode() > 0 }

// lastLogLine returns the last line of the child's log, which is where serve
// says why it gave up.
func (n *child) lastLogLine() string {
	log, err := os.ReadFile(n.logPath())
	if err != nil {
		return err.Error()
	}
	text := strings.TrimSpace(string(log))
	return strings.TrimPrefix(text[strings.LastIndexByte(text, '\n')+1:], "raftlist: ")
}

// leads asks the node whether it is the leader. No answer counts as no.
func (n *child) leads(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, time.Second/4)
	defer cancel()
	// A pooled client backs off after failed dials, and would notice a starting
	// node late.
	client := redis.NewClient(&redis.Options{
		Addr: n.addr, Protocol: 2, DisableIdentity: true, MaxRetries: -1, DialerRetries: 1, ContextTimeoutEnabled: true,
	})
	defer client.Close() //nolint:errcheck // Nothing was written that could be lost.
	return client.InfoMap(ctx, "raft").Item("Raft", "raft_state") == "leader"
}
