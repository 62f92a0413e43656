package main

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
)

type devCommand struct {
	Dir  string `default:"raftlist-dev" help:"Directory for the nodes' data and logs."`
	Port int    `default:"6379" help:"First of three client ports. The peer ports are 1000 higher."`
}

const (
	devNodes       = 3
	peerPortOffset = 1000
	leaderPoll     = 100 * time.Millisecond
)

// A devCluster is owned by the goroutine of devCommand.Run.
type devCluster struct {
	running []*devNode
	exits   chan *devNode // Every node that was started arrives here once.
	leader  *devNode      // The last one announced; nil until the cluster has formed.
}

func (c *devCommand) Run(ctx context.Context) error {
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

	d := &devCluster{exits: make(chan *devNode, len(nodes))}
	defer d.stop()
	for _, node := range nodes {
		if err := node.start(strings.Join(peers, ","), d.exits); err != nil {
			return fmt.Errorf("starting %s: %w", node.id, err)
		}
		d.running = append(d.running, node)
		fmt.Printf("%s  %s  pid %d  log %s\n", node.id, node.addr, node.cmd.Process.Pid, printable(node.logPath()))
	}
	fmt.Printf("Connect to any node, as in `redis-cli -p %d`. Ctrl-C stops all three.\n", c.Port)
	return d.watch(ctx)
}

// layout places the nodes and checks their ports. A node would report a port
// in use by itself, but in terms of a flag that dev does not have.
func (c *devCommand) layout() ([]*devNode, error) {
	if highest := math.MaxUint16 - peerPortOffset - (devNodes - 1); c.Port < 1 || c.Port > highest {
		return nil, fmt.Errorf("--port must be from 1 to %d", highest)
	}
	var nodes []*devNode
	for i := range devNodes {
		node := newDevNode(fmt.Sprintf("n%d", i+1), c.Dir, c.Port+i)
		for _, addr := range []string{node.addr, node.peerAddr} {
			listener, err := net.Listen("tcp", addr)
			if err != nil {
				return nil, listenError("--port", addr, err)
			}
			listener.Close()
		}
		nodes = append(nodes, node)
	}
	return nodes, nil
}

// watch reports leaders and deaths until ctx ends or no node is left.
func (d *devCluster) watch(ctx context.Context) error {
	poll := time.NewTicker(leaderPoll)
	defer poll.Stop()
	for len(d.running) > 0 {
		select {
		case <-ctx.Done():
			fmt.Println("\nStopping.")
			return nil
		case <-poll.C:
			d.announceLeader(ctx)
		case node := <-d.exits:
			d.running = slices.DeleteFunc(d.running, func(n *devNode) bool { return n == node })
			if d.leader == nil && node.failed() {
				return fmt.Errorf("%s could not start: %s", node.id, node.lastWords())
			}
			d.announceExit(node)
		}
	}
	return errors.New("every node has exited")
}

func (d *devCluster) announceLeader(ctx context.Context) {
	if slices.Contains(d.running, d.leader) && d.leader.leads(ctx) {
		return
	}
	for _, node := range d.running {
		if node != d.leader && node.leads(ctx) {
			d.leader = node
			fmt.Printf("%s is the leader (%s)\n", node.id, node.addr)
			return
		}
	}
}

func (d *devCluster) announceExit(node *devNode) {
	fmt.Printf("%s exited (%v); %d of %d nodes are running\n", node.id, node.cmd.ProcessState, len(d.running), devNodes)
	if node.failed() {
		fmt.Println("  " + printable(node.lastWords()))
	}
	if len(d.running) == devNodes/2 {
		fmt.Println("That is no majority, so commands will fail. Press Ctrl-C and start again.")
	}
}

// stop ends the running nodes and waits for them.
func (d *devCluster) stop() {
	for _, node := range d.running {
		node.askToStop()
	}
	// A node bounds its own shutdown, unless it has been paused.
	overdue := time.AfterFunc(shutdownLimit+time.Second/4, func() {
		for _, node := range d.running {
			_ = node.cmd.Process.Kill() // It fails only if the node has gone already.
		}
	})
	defer overdue.Stop()
	for range d.running {
		if node := <-d.exits; !node.cmd.ProcessState.Success() {
			fmt.Printf("%s did not stop cleanly (%v)\n", node.id, node.cmd.ProcessState)
		}
	}
}
