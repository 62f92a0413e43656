package transport

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func tlsFrom(t *testing.T, ca *tc.Authority) *TLS {
	t.Helper()
	settings, err := NewTLS(ca.Issue(func(c *x509.Certificate) { c.IPAddresses = nil }).Pair, ca.Pool)
	if err != nil {
		t.Fatal(err)
	}
	return settings
}

// showing trusts ca but shows certificates that NewTLS would refuse.
func showing(t *testing.T, ca *tc.Authority, certs ...tls.Certificate) *TLS {
	t.Helper()
	settings := tlsFrom(t, ca)
	settings.config.Load().Certificates = certs
	return settings
}

func forClientsOnly(c *x509.Certificate) {
	c.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth}
}

func expired(c *x509.Certificate) { c.NotAfter = c.NotBefore }

func TestANodeChecksItsOwnCertificate(t *testing.T) {
	ca := tc.NewAuthority(t)
	for want, cert := range map[string]tc.Certificate{
		"unknown authority":         tc.NewAuthority(t).Issue(),
		"serverAuth and clientAuth": ca.Issue(forClientsOnly),
		"valid only from":           ca.Issue(expired),
	} {
		if _, err := NewTLS(cert.Pair, ca.Pool); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// tlsPair returns both ends of a TLS connection, and the dialler's port.
func tlsPair(t *testing.T) (port *Port, near, far *Conn) {
	t.Helper()
	shared := tlsFrom(t, tc.NewAuthority(t))
	port, theirs := echoPort(t, Config{Member: "n1/a", TLS: shared}, "c1"), echoPort(t, Config{Member: "n2/b", TLS: shared}, "c1")
	near, err := port.Dial(t.Context(), Address{"n2/b", theirs.Addr()}, Raft)
	if err != nil {
		t.Fatal(err)
	}
	return port, near, (<-theirs.inbound).(*Conn)
}

func TestReadingGoesOnAfterADeadlineInsideATLSRecord(t *testing.T) {
	_, near, far := tlsPair(t)
	if _, err := io.WriteString(near, "ping"); err != nil {
		t.Fatal(err)
	}
	// The record is taken from under far's TLS, and sent again in two parts.
	record := make([]byte, 5+len("ping")+1+16) // header, data, type, tag
	if _, err := io.ReadFull(far.socket, record); err != nil {
		t.Fatal(err)
	}
	for _, part := range [][]byte{record[:10], record[10:]} {
		_ = far.SetReadDeadline(time.Now().Add(10 * time.Millisecond))
		if _, err := far.Read(make([]byte, 1)); !errors.Is(err, os.ErrDeadlineExceeded) {
			t.Fatalf("got %v, want a timeout", err)
		}
		if _, err := near.socket.Write(part); err != nil {
			t.Fatal(err)
		}
	}
	_ = far.SetReadDeadline(time.Time{})
	expect(t, far, "ping")
}

// A peer that has stopped reading would hold up a closing alert, so none may be sent.
func TestClosingTLSWritesNothing(t *testing.T) {
	for name, end := range map[string]func(*Port, *Conn){
		"Conn.Close":      func(_ *Port, c *Conn) { _ = c.Close() },
		"Port.Disconnect": func(p *Port, c *Conn) { p.Disconnect(c.Member) },
		"Port.Close":      func(p *Port, _ *Conn) { p.Close() },
	} {
		port, near, far := tlsPair(t)
		end(port, near)
		if sent, err := io.ReadAll(far.socket); len(sent) > 0 || err != nil {
			t.Errorf("%s sent %q, %v", name, sent, err)
		}
		if _, err := io.WriteString(near, "x"); !errors.Is(err, net.ErrClosed) {
			t.Errorf("writing after %s: %v", name, err)
		}
	}
}
