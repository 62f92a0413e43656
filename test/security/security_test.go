package security

import (
	"encoding/binary"
	"errors"
	"io"
	"net"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

const (
	clientPassword = "the-password-of-the-clients"
	peerSecret     = "the-secret-of-the-peers"
)

func peerTLSFlags(ca *tc.Authority) []string {
	cert := ca.Issue()
	return []string{"--peer-tls-cert", cert.CertFile, "--peer-tls-key", cert.KeyFile, "--peer-tls-ca", ca.CertFile}
}

// tapPeers has the nodes reach each other through relays, and returns a
// function that gives all that has passed through them.
func tapPeers(t *testing.T, c *tc.Cluster) func() string {
	t.Helper()
	tape, err := os.OpenFile(tc.TempFile(t, ""), os.O_WRONLY|os.O_APPEND, 0)
	tc.Must(t, err)
	var relays sync.WaitGroup // They end when the nodes do.
	t.Cleanup(func() { relays.Wait(); tc.Must(t, tape.Close()) })
	pump := func(dst, src net.Conn) {
		_, _ = io.Copy(io.MultiWriter(tape, dst), src)
		dst.Close()
	}
	var peers []string
	for _, node := range c.Nodes {
		listener, err := net.Listen("tcp", tc.Loopback(tc.ReservePort(t)))
		tc.Must(t, err)
		t.Cleanup(func() { listener.Close() })
		peers = append(peers, node.ID+"="+listener.Addr().String())
		relays.Go(func() {
			for in, err := listener.Accept(); err == nil; in, err = listener.Accept() {
				out, err := net.Dial("tcp", node.PeerAddr)
				if err != nil {
					in.Close()
					continue
				}
				relays.Go(func() { pump(in, out) })
				relays.Go(func() { pump(out, in) })
			}
		})
	}
	for _, node := range c.Nodes {
		node.Flags = append(node.Flags, "--peers", strings.Join(peers, ","))
	}
	return func() string { return string(tc.ReadFile(t, tape.Name())) }
}

func TestAnUnsafeStartIsRefusedInOneLine(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ args, mentions []string }{
		"open client port": {[]string{"--listen=0.0.0.0:0", "--advertise=127.0.0.1:1"}, []string{"--listen", "--password-file", "--insecure"}},
		"open peer port":   {[]string{"--peer-listen=[::]:0", "--peer-advertise=127.0.0.1:1"}, []string{"--peer-listen", "--peer-secret-file", "--insecure"}},
		"empty password":   {[]string{"--password-file", tc.TempFile(t, "\n")}, []string{"--password-file", "empty"}},
	} {
		t.Run(name, func(t *testing.T) {
			tc.ExpectOneLineError(t, tc.Run(t, tc.AnyPorts, append([]string{"serve"}, c.args...)...), c.mentions...)
		})
	}
}

func TestAProtectedClusterFailsOverAndKeepsItsSecrets(t *testing.T) {
	t.Parallel()
	for name, useTLS := range map[string]bool{"secrets alone": false, "secrets and TLS": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := tc.New(t, 3, "--log-level=trace", "--password-file", tc.TempFile(t, clientPassword+"\n"))
			wire := tapPeers(t, c)
			dial, shared := func(addr string) *tc.Client { return tc.Dial(t, addr) }, []string(nil)
			if useTLS {
				ca := tc.NewAuthority(t)
				cert := ca.Issue()
				shared = append(peerTLSFlags(tc.NewAuthority(t)), "--tls-cert", cert.CertFile, "--tls-key", cert.KeyFile)
				dial = func(addr string) *tc.Client { return ca.Dial(addr) }
			}
			for i, saved := range []string{peerSecret, peerSecret + "\n", "\ufeff" + peerSecret + "\r\n"} {
				c.Nodes[i].Flags = slices.Concat(c.Nodes[i].Flags, shared, []string{"--peer-secret-file", tc.TempFile(t, saved)})
			}
			c.StartAll()

			const job = "a-job-to-look-for"
			var clients []*tc.Client
			for i, node := range c.Nodes {
				client := dial(node.Addr)
				client.ExpectReply("LLEN q", "-NOAUTH Authentication required.\r\n")
				client.ExpectReply("AUTH "+clientPassword+"-mistyped", "-WRONGPASS invalid username-password pair or user is disabled.\r\n")
				client.ExpectReply("AUTH "+clientPassword, tc.OK)
				client.ExpectReply("RPUSH q "+job, tc.Int(i+1))
				clients = append(clients, client)
			}
			var leader int
			tc.Eventually(t, func() error {
				leader = slices.IndexFunc(clients, func(c *tc.Client) bool { return strings.Contains(c.Do("INFO"), "raft_state:leader") })
				if leader < 0 {
					return errors.New("no node leads")
				}
				return nil
			})
			c.Nodes[leader].Kill()
			for i, client := range slices.Delete(clients, leader, leader+1) {
				client.ExpectReply("RPUSH q "+job, tc.Int(4+i))
			}

			for _, node := range c.Nodes {
				tc.ExpectHidden(t, "the log of "+node.ID, node.Output(), clientPassword, peerSecret)
			}
			tc.ExpectHidden(t, "the wire", wire(), clientPassword, peerSecret)
			if readable := strings.Contains(wire(), job); readable == useTLS {
				t.Errorf("a job can be read on the wire: %t", readable)
			}
		})
	}
}

func TestOnlyClientsWithACertificateAndThePasswordGetIn(t *testing.T) {
	t.Parallel()
	ca := tc.NewAuthority(t)
	server, user := ca.Issue(), ca.Issue()
	node := tc.New(t, 1, "--tls-cert", server.CertFile, "--tls-key", server.KeyFile, "--tls-ca", ca.CertFile,
		"--password-file", tc.TempFile(t, clientPassword)).Nodes[0]
	node.Start()

	foreign := tc.NewAuthority(t).Issue().Pair
	for name, client := range map[string]*tc.Client{
		"no TLS": node.Dial(), "no certificate": ca.Dial(node.Addr), "a foreign certificate": ca.Dial(node.Addr, foreign),
	} {
		if reply, err := client.TryDo("AUTH", clientPassword); err == nil {
			t.Errorf("a client with %s got %q", name, reply)
		}
	}
	ca.Dial(node.Addr, user.Pair).ExpectReply("LLEN q", "-NOAUTH Authentication required.\r\n")

	host, port, _ := net.SplitHostPort(node.Addr)
	cli := exec.CommandContext(t.Context(), tc.Require(t, "redis-cli"), "-h", host, "-p", port,
		"--tls", "--cacert", ca.CertFile, "--cert", user.CertFile, "--key", user.KeyFile, "RPUSH", "q", "a", "b")
	cli.Env = append(os.Environ(), "REDISCLI_AUTH="+clientPassword)
	if out, err := cli.CombinedOutput(); string(out) != "2\n" {
		t.Errorf("redis-cli printed %q, %v", out, err)
	}
}

func TestANodeWithOtherCredentialsCannotJoin(t *testing.T) {
	t.Parallel()
	secret := func(s string) []string { return []string{"--peer-secret-file", tc.TempFile(t, s)} }
	for name, c := range map[string]struct {
		member, stranger []string
		bothSay          string
	}{
		"wrong secret":    {secret(peerSecret), secret("another-" + peerSecret), "different peer secrets"},
		"wrong authority": {peerTLSFlags(tc.NewAuthority(t)), peerTLSFlags(tc.NewAuthority(t)), "--peer-tls-ca"},
	} {
		t.Run(name, func(t *testing.T) {
			member := tc.Start(t, 1, c.member...).Nodes[0]
			stranger := tc.New(t, 1, c.stranger...).Nodes[0]
			stranger.ID = "n2"
			stranger.Flags = append(stranger.Flags, "--peers", "n1="+member.PeerAddr+",n2="+stranger.PeerAddr)
			stranger.Start()
			member.WaitForOutput("WARN.*refused a peer connection.*" + c.bothSay)
			stranger.WaitForOutput("WARN.*cannot authenticate with a peer.*" + c.bothSay)
			stranger.WaitForOutput("not in a cluster yet.*" + c.bothSay)
		})
	}
}

func TestAStrangerGetsNoReportFromThePeerPort(t *testing.T) {
	t.Parallel()
	// reported sends a hello and a request, and tells whether a report came back.
	reported := func(node *tc.Node, hello, proof string) bool {
		conn, err := net.Dial("tcp", node.PeerAddr)
		if err != nil {
			t.Fatal(err)
		}
		defer conn.Close()
		frame := binary.BigEndian.AppendUint16([]byte("raftlist\x01"), uint16(len(hello)))
		if _, err := conn.Write(append(frame, hello+proof+`{"op":"report"}`...)); err != nil {
			t.Fatal(err)
		}
		answer, _ := io.ReadAll(conn)
		return strings.Contains(string(answer), `"report"`)
	}
	const plain, withNonce = `{"from":"x/y","service":"control"}`, `{"from":"x/y","service":"control","nonce":"n"}`
	if !reported(tc.Start(t, 1).Nodes[0], plain, "") {
		t.Fatal("an open node gave no report either, so the request is out of date")
	}
	bySecret := tc.Start(t, 1, "--peer-secret-file", tc.TempFile(t, peerSecret)).Nodes[0]
	byTLS := tc.Start(t, 1, peerTLSFlags(tc.NewAuthority(t))...).Nodes[0]
	for _, node := range []*tc.Node{bySecret, byTLS} {
		if reported(node, plain, "") || reported(node, withNonce, strings.Repeat("\x00", 32)) {
			t.Errorf("a node with %q gave a report", node.Flags)
		}
	}
}
