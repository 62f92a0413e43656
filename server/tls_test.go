package server

import (
	"bufio"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/raftlist/raftlist/internal/wire"
)

// selfSigned returns a configuration that serves for both ends.
func selfSigned(t *testing.T) *tls.Config {
	t.Helper()
	public, private, err := ed25519.GenerateKey(rand.Reader)
	must(t, err)
	template := &x509.Certificate{DNSNames: []string{"node"}, NotAfter: time.Now().Add(24 * time.Hour)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	must(t, err)
	cert, err := x509.ParseCertificate(der)
	must(t, err)
	roots := x509.NewCertPool()
	roots.AddCert(cert)
	return &tls.Config{
		Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: private}},
		RootCAs:      roots,
		ServerName:   "node",
	}
}

func startSecure(t *testing.T, options ...func(*fixture)) (f *fixture, dial func() *client) {
	t.Helper()
	cfg := selfSigned(t)
	f = start(t, append(options, func(f *fixture) { f.cfg.Listener = tls.NewListener(f.cfg.Listener, cfg) })...)
	return f, func() *client {
		secure := tls.Client(f.dial().Conn, cfg)
		return &client{secure, t, bufio.NewReader(secure)}
	}
}

func TestTLSOutlastsInterruptedReadsAndAFullSocket(t *testing.T) {
	f, dial := startSecure(t)
	f.dial() // It never begins its handshake, and holds up nobody.
	message := strings.Repeat("m", 8<<20)
	a := dial().converse("BLPOP q 0.001", "*-1").send("ECHO "+message, "BLPOP q 0")
	f.untilBlocked(1)
	a.send("PING")
	dial().converse("RPUSH q a", ":1")
	a.expect(message, "*2 q a", "+PONG").converse("QUIT", "+OK").expectEnd()
	dial().converse("LLEN q", ":0")
}

func TestAnElementStuckBehindTLSIsGivenBack(t *testing.T) {
	f, dial := startSecure(t)
	dial().send("ECHO "+strings.Repeat("m", 8<<20), "BLPOP q 0")
	f.untilBlocked(1)
	dial().converse("RPUSH q a", ":1", "CLIENT KILL ID 1", ":1", "BLPOP q 0", "*2 q a")
}

func TestTLSRevealsAHangUpWithoutWaiting(t *testing.T) {
	cfg := selfSigned(t)
	peer, sock := socketPair(t)
	near, far := tls.Server(sock, cfg), tls.Client(peer.Conn, cfg)
	shaken := make(chan error)
	go func() { shaken <- far.Handshake() }()
	must(t, errors.Join(near.Handshake(), <-shaken))

	c := newConn(start(t).Server, wire.NewSocket(near))
	now := c.sock.Arrived()
	must(t, c.readAhead(now))
	_, err := io.WriteString(far, "PING")
	must(t, errors.Join(err, peer.Close()))
	(&fixture{t: t}).until("it is seen", func() bool { return errors.Is(c.readAhead(now), io.EOF) })
	if c.in.Buffered() != len("PING") {
		t.Errorf("%d bytes arrived", c.in.Buffered())
	}
}

func TestASilentClientsHandshakeTimesOut(t *testing.T) {
	f, _ := startSecure(t, func(f *fixture) { f.limits.handshake = time.Millisecond })
	f.dial().expectEnd()
}

func TestTLSClientsAreToldOfTheLimitAndOfAShutdown(t *testing.T) {
	f, dial := startSecure(t, func(f *fixture) { f.acceptor.MaxClients = 1 })
	a := dial().send("BLPOP q 0")
	f.untilBlocked(1)
	dial().converse("PING", "-ERR max number of clients reached").expectEnd()
	go f.Shutdown()
	a.expect(errorReply(errShuttingDown)).expectEnd()
}
