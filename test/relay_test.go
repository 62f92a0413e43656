package test

import (
	"context"
	"errors"
	"io"
	"net"
	"sync"
	"testing"

	"github.com/raftlist/raftlist/internal/resp"
	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// hangUp, returned to a relay, loses the reply to a command that has run.
const hangUp = ""

// startRelay passes commands to addr one at a time, and returns its own address.
// Each reply goes through edit, whose calls do not overlap.
func startRelay(t *testing.T, addr string, edit func(args []string, reply string) string) string {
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
				if server, err := tc.TryDial(t, addr); err == nil {
					relayCommands(conn, server, editInTurn)
					server.Close()
				}
			})
		}
	})
	return listener.Addr().String()
}

func relayCommands(conn net.Conn, server *tc.Client, edit func([]string, string) string) {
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
		if reply = edit(args, reply); reply == hangUp {
			return
		}
		if _, err := io.WriteString(conn, reply); err != nil {
			return
		}
	}
}

// A checkpoint holds up a relay, the first time only, while the test acts.
type checkpoint struct {
	t               *testing.T
	once            sync.Once
	reached, passed chan struct{}
}

func newCheckpoint(t *testing.T) *checkpoint {
	return &checkpoint{t: t, reached: make(chan struct{}), passed: make(chan struct{})}
}

func (c *checkpoint) hold() {
	c.once.Do(func() {
		close(c.reached)
		select {
		case <-c.passed:
		case <-c.t.Context().Done():
		}
	})
}

func (c *checkpoint) meanwhile(act func()) {
	c.t.Helper()
	tc.Eventually(c.t, func() error {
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
