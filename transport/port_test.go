package transport

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/raft"
	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// echoPort answers every connection with the service and member that it saw,
// and then echoes.
func echoPort(t *testing.T, cfg Config, cluster string) *Port {
	t.Helper()
	cfg.Listen, cfg.Logger = "127.0.0.1:0", cmp.Or(cfg.Logger, hclog.NewNullLogger())
	p, err := Listen(cfg)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(p.Close)
	p.SetCluster(cluster)
	p.Serve(func(service Service, conn *Conn) {
		_, _ = io.WriteString(conn, string(service)+" "+conn.Member)
		_, _ = io.Copy(conn, conn)
	})
	return p
}

func expect(t *testing.T, conn net.Conn, want string) {
	t.Helper()
	got := make([]byte, len(want))
	if _, err := io.ReadFull(conn, got); err != nil || string(got) != want {
		t.Fatalf("read %q, %v; want %q", got, err, want)
	}
}

func TestHandshakeChecksClusterAndMember(t *testing.T) {
	for _, tc := range []struct {
		name, ours, theirs, dialled string
		service                     Service
		refusal                     string
	}{
		{"same cluster", "c1", "c1", "n2/b", Session, ""},
		{"another cluster", "c1", "c2", "n2/b", Session, "another cluster"},
		{"another cluster asking for control", "c1", "c2", "", Control, "another cluster"},
		{"a wiped node at the old address", "c1", "c1", "n2/a", Raft, `"n2/a" was dialled but "n2/b" answered`},
		{"no member named", "c1", "c1", "", Raft, "was dialled"},
		{"a new node asking for control", "", "c1", "", Control, ""},
		{"a new node asking for a session", "", "c1", "n2/b", Session, "not joined"},
		{"Raft to a new node", "c1", "", "n2/b", Raft, "not joined"},
		{"an unknown service", "c1", "c1", "n2/b", "gossip", "unknown service"},
	} {
		t.Run(tc.name, func(t *testing.T) {
			ours, theirs := echoPort(t, Config{Member: "n1/a"}, tc.ours), echoPort(t, Config{Member: "n2/b"}, tc.theirs)
			conn, err := ours.Dial(t.Context(), Address{tc.dialled, theirs.Addr()}, tc.service)
			switch {
			case tc.refusal == "" && err == nil:
				expect(t, conn, string(tc.service)+" n1/a")
			case tc.refusal == "" || err == nil || !strings.Contains(err.Error(), tc.refusal):
				t.Fatalf("got error %v, want refusal %q", err, tc.refusal)
			}
		})
	}
}

func TestListenerRefusesWhateverTheDiallerThinks(t *testing.T) {
	port := echoPort(t, Config{Member: "n2/b"}, "c1")
	conn, err := net.Dial("tcp", port.Addr())
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = conn.Close() }()
	if err := writeGreeting(conn, greeting{Cluster: "c2", From: "n1/a", To: "n2/b", Service: Session}); err != nil {
		t.Fatal(err)
	}
	if _, err := readGreeting(conn); err != nil {
		t.Fatal(err)
	}
	if rest, _ := io.ReadAll(conn); len(rest) > 0 {
		t.Fatalf("the connection was served: %q", rest)
	}
}

func TestUnknownGreetingsAreNamed(t *testing.T) {
	for input, want := range map[string]string{
		"raftlist\x02\x00\x02{}":          "version 2",
		"-ERR unknown command 'raftlist'": "not a client address",
		"raftlist\x01\xff\xff":            "peer protocol",
	} {
		if _, err := readGreeting(strings.NewReader(input)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", input, err, want)
		}
	}
}

func TestSilentDiallerDoesNotHoldUpRaft(t *testing.T) {
	ours, theirs := echoPort(t, Config{Member: "n1/a"}, "c1"), echoPort(t, Config{Member: "n2/b"}, "c1")
	silent, err := net.Dial("tcp", theirs.Addr())
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = silent.Close() }()

	to := Address{"n2/b", theirs.Addr()}
	out, err := ours.StreamLayer(Address{Member: "n1/a"}, handshakeTimeout/2).Dial(raft.ServerAddress(to.String()), 0)
	if err != nil {
		t.Fatal(err)
	}
	in, err := theirs.StreamLayer(to, time.Second).Accept()
	if err != nil {
		t.Fatal(err)
	}
	if _, err := io.WriteString(out, "vote"); err != nil {
		t.Fatal(err)
	}
	expect(t, in, "vote")
}

func TestDialEndsWithItsContext(t *testing.T) {
	paused, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = paused.Close() }()
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	_, err = echoPort(t, Config{Member: "n1/a"}, "c1").Dial(ctx, Address{HostPort: paused.Addr().String()}, Control)
	if !errors.Is(err, context.DeadlineExceeded) {
		t.Fatalf("got %v, want a timeout", err)
	}
}

func TestDisconnectClosesOneMembersConnections(t *testing.T) {
	ours := echoPort(t, Config{Member: "n1/a"}, "c1")
	conns := map[string]*Conn{}
	for _, member := range []string{"n2/b", "n3/c"} {
		conn, err := ours.Dial(t.Context(), Address{member, echoPort(t, Config{Member: member}, "c1").Addr()}, Session)
		if err != nil {
			t.Fatal(err)
		}
		expect(t, conn, "session n1/a")
		conns[member] = conn
	}
	ours.Disconnect("n2/b")
	if _, err := io.WriteString(conns["n2/b"], "x"); !errors.Is(err, net.ErrClosed) {
		t.Errorf("writing to the disconnected member: %v", err)
	}
	if _, err := io.WriteString(conns["n3/c"], "x"); err != nil {
		t.Fatal(err)
	}
	expect(t, conns["n3/c"], "x")
}
