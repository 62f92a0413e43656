// Package devcluster runs three nodes on this machine, as child processes, and
// reports their elections and exits on standard output.
package devcluster

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/raftlist/raftlist/internal/flagvalue"
	"github.com/raftlist/raftlist/internal/terminal"
)

// Options says where the nodes live.
type Options struct {
	Dir  string
	Port int // the first client port
	// EnvPrefix begins the variables that the nodes must not inherit.
	EnvPrefix string
	// StopLimit is how long a node takes to stop, at most.
	StopLimit time.Duration
}

const (
	size           = 3
	peerPortOffset = 1000
	consoleOffset  = 2000
	leaderPoll     = 100 * time.Millisecond
)

// A supervisor is owned by the goroutine of Run.
type supervisor struct {
	running []*child
	exits   chan *child // Every node that was started arrives here once.
	leader  *child      // The last one announced; nil until the cluster has formed.
}

// Run runs the nodes until ctx ends or none is left.
func Run(ctx context.Context, c Options) error {
	nodes, err := c.layout()
	if err != nil {
		return err
	}
	if err := os.MkdirAll(c.Dir, 0o700); err != nil {
		return fmt.Errorf("--dir: %w", err)
	}
	var peers []string
	for _, node := range nodes {
		peers = append(peers, node.id+"="+node.peerAddr)
	}

	s := &supervisor{exits: make(chan *child, len(nodes))}
	defer s.stop(c.StopLimit)
	for _, node := range nodes {
		if err := node.start(strings.Join(peers, ","), c.EnvPrefix, s.exits); err != nil {
			return fmt.Errorf("starting %s: %w", node.id, err)
		}
		s.running = append(s.running, node)
		fmt.Printf("%s  %s  pid %d  console %s  log %s\n", node.id, node.addr, node.cmd.Process.Pid, node.consoleURL(), terminal.Printable(node.logPath()))
	}
	fmt.Printf("Open any console in a browser, or connect to any node, as in `redis-cli -p %d`. Ctrl-C stops all three.\n", c.Port)
	return s.watch(ctx)
}

// layout places the nodes and checks their ports. A node would report a port
// in use by itself, but in terms of a flag that dev does not have.
func (c Options) layout() ([]*child, error) {
	if highest := math.MaxUint16 - peerPortOffset - (size - 1); c.Port < 1 || c.Port > highest {
		return nil, fmt.Errorf("--port must be from 1 to %d", highest)
	}
	var nodes []*child
	for i := range size {
		node := newChild(fmt.Sprintf("n%d", i+1), c.Dir, c.Port+i)
		for _, addr := range []string{node.addr, node.peerAddr} {
			if err := checkFree(addr); err != nil {
				return nil, flagvalue.ListenError("--port", addr, err)
			}
		}
		// The cluster is of use without a console.
		if addr := fmt.Sprintf("127.0.0.1:%d", c.Port+i+consoleOffset); checkFree(addr) == nil {
			node.consoleAddr = addr
		}
		nodes = append(nodes, node)
	}
	return nodes, nil
}

func checkFree(addr string) error {
	listener, err := net.Listen("tcp", addr)
	if err == nil {
		listener.Close()
	}
	return err
}

// watch reports leaders and deaths until ctx ends or no node is left.
func (s *supervisor) watch(ctx context.Context) error {
	poll := time.NewTicker(leaderPoll)
	defer poll.Stop()
	for len(s.running) > 0 {
		select {
		case <-ctx.Done():
			fmt.Println("\nStopping.")
			return nil
		case <-poll.C:
			s.announceLeader(ctx)
		case node := <-s.exits:
			s.running = slices.DeleteFunc(s.running, func(n *child) bool { return n == node })
			if s.leader == nil && node.failed() {
				return fmt.Errorf("%s could not start: %s", node.id, node.lastLogLine())
			}
			s.announceExit(node)
		}
	}
	return errors.New("every node has exited")
}

func (s *supervisor) announceLeader(ctx context.Context) {
	if slices.Contains(s.running, s.leader) && s.leader.leads(ctx) {
		return
	}
	for _, node := range s.running {
		if node != s.leader && node.leads(ctx) {
			s.leader = node
			fmt.Printf("%s is the leader (%s)\n", node.id, node.addr)
			return
		}
	}
}

func (s *supervisor) announceExit(node *child) {
	fmt.Printf("%s exited (%v); %d of %d nodes are running\n", node.id, node.cmd.ProcessState, len(s.running), size)
	if node.failed() {
		fmt.Println("  " + terminal.Printable(node.lastLogLine()))
	}
	if len(s.running) == size/2 {
		fmt.Println("That is no majority, so commands will fail. Press Ctrl-C and start again.")
	}
}

// stop ends the running nodes and waits for them.
func (s *supervisor) stop(limit time.Duration) {
	for _, node := range s.running {
		node.askToStop()
	}
	// A node bounds its own shutdown, unless it has been paused.
	overdue := time.AfterFunc(limit+time.Second/4, func() {
		for _, node := range s.running {
			_ = node.cmd.Process.Kill() // It fails only if the node has gone already.
		}
	})
	defer overdue.Stop()
	for range s.running {
		if node := <-s.exits; !node.cmd.ProcessState.Success() {
			fmt.Printf("%s did not stop cleanly (%v)\n", node.id, node.cmd.ProcessState)
		}
	}
}
