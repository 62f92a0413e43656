package testcluster

import (
	"cmp"
	"fmt"
	"net"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
)

// A Node is one member of a Cluster. Its directory and addresses stay the same
// across restarts.
type Node struct {
	// Process is the node's latest run, and nil before the first.
	*Process

	ID, Dir        string
	Addr, PeerAddr string

	// Flags are given to serve at each start. The last use of a flag wins.
	Flags []string
	// Command, if set, stands in for the binary: another build, or a wrapper
	// that ends by executing it.
	Command []string

	t         testing.TB
	proxyAddr string // Where the others reach it, if not at PeerAddr.
	password  string // Empty without RequirePassword.
	httpAddr  string // Empty without ServeMetrics.
}

// Join makes the node's later starts ask member to admit it, whatever peers it had.
func (n *Node) Join(member *Node) {
	n.Flags = append(n.Flags, "--peers", "", "--join", cmp.Or(member.proxyAddr, member.PeerAddr))
}

// Start starts the node and waits until its client port is open.
func (n *Node) Start() {
	n.t.Helper()
	n.Launch()
	n.waitForPort()
}

// Launch starts the node without waiting, for one that may refuse to serve.
func (n *Node) Launch() {
	n.t.Helper()
	if n.up() {
		n.t.Fatalf("%s is running already", n.ID)
	}
	n.Process = run(n.t, n.ID, n.Command, nil, slices.Concat([]string{
		"serve", "--id", n.ID, "--dir", n.Dir, "--listen", n.Addr, "--peer-listen", n.PeerAddr,
	}, n.Flags))
}

func (n *Node) waitForPort() {
	n.t.Helper()
	Eventually(n.t, func() error {
		if !n.Running() {
			n.t.Fatalf("%s exited before it served", n.ID)
		}
		conn, err := net.Dial("tcp", n.Addr)
		if err != nil {
			return err
		}
		return conn.Close()
	})
}

func (n *Node) up() bool { return n.Process != nil && n.Running() }

// Kill ends the node with SIGKILL and waits until it has gone.
func (n *Node) Kill() {
	n.t.Helper()
	n.Signal(syscall.SIGKILL)
	n.Wait()
}

// Stop ends the node with SIGTERM, and fails the test unless it exits with 0.
func (n *Node) Stop() {
	n.t.Helper()
	n.Signal(syscall.SIGTERM)
	if status := n.Wait(); status != 0 {
		n.t.Fatalf("%s exited with status %d after SIGTERM", n.ID, status)
	}
}

// Wipe deletes the data directory of a node that is not running.
func (n *Node) Wipe() {
	n.t.Helper()
	if n.up() {
		n.t.Fatalf("%s must be stopped before it is wiped", n.ID)
	}
	Must(n.t, os.RemoveAll(n.Dir))
}

// Dial opens a client connection to the node, and logs in if the cluster has a password.
func (n *Node) Dial() *Client {
	n.t.Helper()
	client := Dial(n.t, n.Addr)
	if n.password != "" {
		client.ExpectReply("AUTH "+n.password, OK)
	}
	return client
}

// Info returns the fields of the node's INFO.
func (n *Node) Info() map[string]string {
	n.t.Helper()
	fields := map[string]string{}
	for line := range strings.SplitSeq(n.ask("INFO"), "\r\n") {
		if name, value, ok := strings.Cut(line, ":"); ok {
			fields[name] = value
		}
	}
	return fields
}

// WaitForInfo waits until a field of the node's INFO has the given value.
func (n *Node) WaitForInfo(field, want string) {
	n.t.Helper()
	Eventually(n.t, func() error {
		if got := n.Info()[field]; got != want {
			return fmt.Errorf("%s has %s:%s, want %s", n.ID, field, got, want)
		}
		return nil
	})
}

// Digest returns the node's applied index and the hash of its state.
func (n *Node) Digest() (index uint64, digest string) {
	n.t.Helper()
	reply := n.ask("RAFT", "DIGEST")
	var length int
	if _, err := fmt.Sscanf(reply, "*2\r\n:%d\r\n$%d\r\n%s", &index, &length, &digest); err != nil {
		n.t.Fatalf("RAFT DIGEST on %s answered %q: %v", n.ID, reply, err)
	}
	return index, digest
}

// ask runs one command on a connection of its own.
func (n *Node) ask(args ...string) string {
	n.t.Helper()
	client := n.Dial()
	defer client.Close()
	return client.Do(args...)
}

// UseRelease has the node's later starts run the build of [Release].
func (n *Node) UseRelease() {
	n.t.Helper()
	n.Command = []string{ReleasedBinary(n.t)}
}

// UseCurrent has the node's later starts run the build of the working tree.
func (n *Node) UseCurrent() {
	n.t.Helper()
	n.Command = []string{currentBinary(n.t)}
}
