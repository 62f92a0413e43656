package testcluster

import (
	"context"
	"errors"
	"io"
	"net"
	"strings"
	"sync"
	"testing"

	"github.com/raftlist/raftlist/internal/resp"
)

// HangUp, returned to a relay, loses the reply to a command that has run.
const HangUp = ""

// StartRelay passes commands to addr one at a time, and returns its own address.
// Each reply goes through edit, whose calls do not overlap.
func StartRelay(t *testing.T, addr string, edit func(args []string, reply string) string) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	var editing sync.Mutex // Guards whatever edit keeps between calls.
	editInTurn := func(args []string, reply string) string {
		editing.Lock()
		defer editing.Unlock()
		return edit(args, reply)
	}
	var running sync.WaitGroup
	t.Cleanup(func() {
		listener.Close()
		running.Wait()
	})
	running.Go(func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			running.Go(func() {
				defer conn.Close()
				defer context.AfterFunc(t.Context(), func() { conn.Close() })()
				if server, err := TryDial(t, addr); err == nil {
					relayCommands(conn, server, editInTurn)
					server.Close()
				}
			})
		}
	})
	return listener.Addr().String()
}

func relayCommands(conn net.Conn, server *Client, edit func([]string, string) string) {
	var in resp.Framer
	for {
		request, err := in.Next()
		if err != nil || request == nil && in.Fill(conn) != nil {
			return
		}
		if request == nil {
			continue
		}
		var args []string
		for _, arg := range request {
			args = append(args, string(arg))
		}
		reply, err := server.TryDo(args...)
		if err != nil {
			return
		}
		if reply = edit(args, reply); reply == HangUp {
			return
		}
		if _, err := io.WriteString(conn, reply); err != nil {
			return
		}
	}
}

// A Checkpoint holds up a relay, the first time only, while the test acts.
type Checkpoint struct {
	t               *testing.T
	once            sync.Once
	reached, passed chan struct{}
}

// NewCheckpoint returns a checkpoint that nothing has reached yet.
func NewCheckpoint(t *testing.T) *Checkpoint {
	return &Checkpoint{t: t, reached: make(chan struct{}), passed: make(chan struct{})}
}

// Hold is called by the relay, and returns once the test has acted.
func (c *Checkpoint) Hold() {
	c.once.Do(func() {
		close(c.reached)
		select {
		case <-c.passed:
		case <-c.t.Context().Done():
		}
	})
}

// Meanwhile waits until the relay is held, acts, and lets it go on.
func (c *Checkpoint) Meanwhile(act func()) {
	c.t.Helper()
	Eventually(c.t, func() error {
		select {
		case <-c.reached:
			return nil
		default:
			return errors.New("the relay has not reached its checkpoint")
		}
	})
	act()
	close(c.passed)
}

// ThreePieces is a value that takes three pieces to move, no two of them alike.
var ThreePieces = strings.Repeat("0123456789a", 200_000)
