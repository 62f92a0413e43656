// Package testcluster runs the real raftlist binary for black-box tests.
//
// A package that uses it calls [Main] from its TestMain. Everything started
// here ends with its test. Methods fail the test rather than return errors, so
// they belong on the test's goroutine; other goroutines use [Client.TryDo].
package testcluster

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// A Cluster is a group of raftlist processes on loopback ports.
type Cluster struct {
	Nodes   []*Node
	t       testing.TB
	network *Network // Nil without Proxy.
	dir     string
	flags   []string // Those that every node gets.
}

// Start runs a cluster of size nodes, each with the given serve flags, and
// waits until it has a leader.
func Start(t testing.TB, size int, flags ...string) *Cluster {
	t.Helper()
	c := New(t, size, flags...)
	c.StartAll()
	c.Leader()
	return c
}

// New lays out a cluster without starting it, so that a test can change each
// node's Flags or start the nodes one by one.
func New(t testing.TB, size int, flags ...string) *Cluster {
	t.Helper()
	// A starved machine must not turn a slow commit into an error. A test of
	// the timeout sets its own.
	c := &Cluster{t: t, dir: t.TempDir(), flags: slices.Concat([]string{"--request-timeout", (patience / 2).String()}, flags)}
	var peers []string
	for range size {
		node := c.Add()
		peers = append(peers, node.ID+"="+node.PeerAddr)
	}
	if size > 1 {
		for _, node := range c.Nodes {
			node.Flags = slices.Concat([]string{"--peers", strings.Join(peers, ",")}, node.Flags)
		}
	}
	return c
}

// Add lays out one more node, for [Node.Join]. No Proxy covers it.
func (c *Cluster) Add() *Node {
	c.t.Helper()
	id, port := fmt.Sprintf("n%d", len(c.Nodes)+1), ReservePort(c.t, 1)
	node := &Node{
		t: c.t, ID: id, Dir: filepath.Join(c.dir, id), Flags: slices.Clone(c.flags),
		Addr: Loopback(port), PeerAddr: Loopback(port + 1),
	}
	c.Nodes = append(c.Nodes, node)
	return node
}

// RequirePassword has the nodes ask for a password from their next start.
func (c *Cluster) RequirePassword(password string) {
	file := filepath.Join(c.dir, "password")
	Must(c.t, os.WriteFile(file, []byte(password+"\n"), 0o600))
	for _, node := range c.Nodes {
		node.password, node.Flags = password, append(node.Flags, "--password-file", file)
	}
}

// StartAll starts every node that is not running and waits for their ports.
func (c *Cluster) StartAll() {
	c.t.Helper()
	for _, node := range c.Nodes {
		if !node.up() {
			node.Launch()
		}
	}
	for _, node := range c.Nodes {
		node.waitForPort()
	}
}

// KillAll sends SIGKILL to every running node before it waits for any.
func (c *Cluster) KillAll() {
	c.t.Helper()
	nodes := c.running()
	for _, node := range nodes {
		Must(c.t, node.cmd.Process.Kill())
	}
	for _, node := range nodes {
		node.Wait()
	}
}

// Leader waits until all reachable nodes follow one of them, and returns it.
func (c *Cluster) Leader() (leader *Node) {
	c.t.Helper()
	Eventually(c.t, func() error {
		leader = nil
		var named []string
		for _, node := range c.Reachable() {
			info := node.Info()
			named = append(named, info["raft_leader_id"])
			if info["raft_state"] == "leader" {
				leader = node
			}
		}
		if leader == nil {
			return errors.New("no node leads")
		}
		if slices.ContainsFunc(named, func(id string) bool { return id != leader.ID }) {
			return fmt.Errorf("%s leads, but the nodes follow %q", leader.ID, named)
		}
		return nil
	})
	return leader
}

// Followers waits for a leader and returns the other reachable nodes.
func (c *Cluster) Followers() []*Node {
	c.t.Helper()
	leader := c.Leader()
	return slices.DeleteFunc(c.Reachable(), func(n *Node) bool { return n == leader })
}

// WaitForEqualDigests waits until the given nodes, or else all reachable ones,
// have applied the same index. Different digests at one index fail the test at once.
func (c *Cluster) WaitForEqualDigests(nodes ...*Node) {
	c.t.Helper()
	if nodes == nil {
		nodes = c.Reachable()
	}
	Eventually(c.t, func() error {
		digests := map[uint64]string{}
		for _, node := range nodes {
			index, digest := node.Digest()
			if other, ok := digests[index]; ok && other != digest {
				c.t.Fatalf("at index %d, %s has digest %s and another node has %s", index, node.ID, digest, other)
			}
			digests[index] = digest
		}
		if len(digests) != 1 {
			return fmt.Errorf("the nodes are at different indexes: %v", digests)
		}
		return nil
	})
}

// Reachable returns the nodes that are running, and neither paused nor isolated.
func (c *Cluster) Reachable() []*Node {
	return slices.DeleteFunc(c.running(), func(n *Node) bool {
		return n.paused || c.network != nil && c.network.isolated(n)
	})
}

func (c *Cluster) running() []*Node {
	return slices.DeleteFunc(slices.Clone(c.Nodes), func(n *Node) bool { return !n.up() })
}
