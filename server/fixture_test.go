package server

import (
	"bufio"
	"errors"
	"io"
	"net"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hashicorp/go-hclog"
	"go.uber.org/goleak"

	"github.com/raftlist/raftlist/cluster"
	"github.com/raftlist/raftlist/fsm"
	"github.com/raftlist/raftlist/internal/resp"
)

// patience only turns a hang into a failure.
const patience = 30 * time.Second

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// A fixture is a server in front of a real node.
type fixture struct {
	*Server
	t *testing.T

	runs, submitted atomic.Int64 // calls of Do, and the commands in them
	// These, if an option sets them, run before the call of the same name.
	onDo     func(*fsm.Run) error
	onCancel func()
}

// start starts a single node. The options run before the server accepts.
func start(t *testing.T, options ...func(*fixture)) *fixture {
	t.Helper()
	return startWith(t, cluster.Config{RequestTimeout: patience}, options...)
}

func startWith(t *testing.T, cfg cluster.Config, options ...func(*fixture)) *fixture {
	t.Helper()
	t.Parallel()
	listener := listen(t)
	cfg.ID, cfg.Dir, cfg.Logger = "n1", t.TempDir(), hclog.NewNullLogger()
	cfg.PeerListen, cfg.ClientAdvertise = "127.0.0.1:0", listener.Addr().String()
	cfg.Fatal = func(err error) { panic(err) }
	node, err := cluster.Start(cfg)
	must(t, err)
	f := &fixture{Server: newServer(node, Config{Listener: listener, Version: "1.2.3"}), t: t}
	f.newClient = func() executor { return &spy{node.NewClient(), f} }
	for _, option := range options {
		option(f)
	}
	go f.accept()
	t.Cleanup(func() {
		f.Shutdown()
		must(t, node.Close())
	})
	return f
}

func listen(t *testing.T) net.Listener {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	return listener
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A spy lets a test count and disturb the calls into the node.
type spy struct {
	*cluster.Client
	f *fixture
}

func (s *spy) Do(run *fsm.Run) ([][]byte, bool, error) {
	s.f.runs.Add(1)
	s.f.submitted.Add(int64(run.Len()))
	if s.f.onDo != nil {
		if err := s.f.onDo(run); err != nil {
			return nil, false, err
		}
	}
	return s.Client.Do(run)
}

func (s *spy) Cancel() {
	if s.f.onCancel != nil {
		s.f.onCancel()
	}
	s.Client.Cancel()
}

func (f *fixture) until(what string, condition func() bool) {
	f.t.Helper()
	for deadline := time.Now().Add(patience); !condition(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			f.t.Fatalf("gave up waiting until %s", what)
		}
	}
}

func (f *fixture) untilBlocked(n int) {
	f.t.Helper()
	f.until(strconv.Itoa(n)+" clients are blocked", func() bool {
		return f.stats.Blocked.Load() == int64(n) && f.node.Status().Data.Waiters == n
	})
}

// A client sends and receives raw bytes. It shows each reply as its lines,
// joined by spaces and without the lengths of strings: "*2 q a".
type client struct {
	net.Conn
	t *testing.T
	r *bufio.Reader
}

func (f *fixture) dial() *client { return dial(f.t, f.cfg.Listener) }

func dial(t *testing.T, listener net.Listener) *client {
	t.Helper()
	sock, err := net.Dial("tcp", listener.Addr().String())
	must(t, err)
	t.Cleanup(func() { _ = sock.Close() })
	must(t, sock.SetDeadline(time.Now().Add(2*patience)))
	return &client{sock, t, bufio.NewReader(sock)}
}

func (c *client) CloseWrite() error { return c.Conn.(interface{ CloseWrite() error }).CloseWrite() }

// send writes the commands, whose words are separated by spaces, in one write.
func (c *client) send(commands ...string) *client {
	c.t.Helper()
	var wire []byte
	for _, command := range commands {
		words := strings.Split(command, " ")
		wire = resp.AppendArray(wire, len(words))
		for _, word := range words {
			wire = resp.AppendBulkString(wire, word)
		}
	}
	return c.sendRaw(string(wire))
}

func (c *client) sendRaw(wire string) *client {
	c.t.Helper()
	_, err := io.WriteString(c, wire)
	must(c.t, err)
	return c
}

func (c *client) reply() string {
	c.t.Helper()
	line, err := c.r.ReadString('\n')
	must(c.t, err)
	line = strings.TrimSuffix(line, "\r\n")
	n, _ := strconv.Atoi(line[1:])
	switch {
	case line[0] == '$' && n >= 0, line[0] == '=':
		body := make([]byte, n+2)
		_, err := io.ReadFull(c.r, body)
		must(c.t, err)
		return string(body[:n])
	case line[0] == '%':
		n *= 2
		fallthrough
	case line[0] == '*', line[0] == '~', line[0] == '>':
		for range n {
			line += " " + c.reply()
		}
	}
	return line
}

func (c *client) expect(replies ...string) *client {
	c.t.Helper()
	for i, want := range replies {
		if got := c.reply(); got != want {
			c.t.Fatalf("reply %d: got %.300q, want %.300q", i, got, want)
		}
	}
	return c
}

// converse takes commands, each followed by its reply. It sends them as one pipeline.
func (c *client) converse(steps ...string) *client {
	c.t.Helper()
	var commands, replies []string
	for i := 0; i < len(steps); i += 2 {
		commands, replies = append(commands, steps[i]), append(replies, steps[i+1])
	}
	return c.send(commands...).expect(replies...)
}

// expectEnd requires an orderly close, not a reset, with no further reply.
func (c *client) expectEnd() {
	c.t.Helper()
	if rest, err := c.r.ReadString('\n'); rest != "" || !errors.Is(err, io.EOF) {
		c.t.Fatalf("got %.100q and %v, want the end of the stream", rest, err)
	}
	must(c.t, c.Close())
}

func errorReply(r refusal) string { return "-" + notExecuted + string(r) }

func partialReply(r refusal) string { return "-" + ranInPart + string(r) }

// socketPair returns both ends of a connection that no server is serving.
func socketPair(t *testing.T) (*client, net.Conn) {
	t.Helper()
	listener := listen(t)
	peer := dial(t, listener)
	sock, err := listener.Accept()
	must(t, err)
	t.Cleanup(func() { _ = sock.Close() })
	return peer, sock
}
