package testcluster

import (
	"bufio"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"
)

// A Certificate is a key pair made for one test, in memory and as PEM files.
type Certificate struct {
	Pair              tls.Certificate
	CertFile, KeyFile string
}

// An Authority issues certificates.
type Authority struct {
	Certificate
	Pool *x509.CertPool // Trusts this authority alone.
	t    testing.TB
}

// NewAuthority returns an authority that has nothing to do with any other.
func NewAuthority(t testing.TB) *Authority {
	t.Helper()
	a := &Authority{Pool: x509.NewCertPool(), t: t}
	a.Certificate = a.Issue(func(c *x509.Certificate) { c.IsCA, c.KeyUsage = true, x509.KeyUsageCertSign })
	a.Pool.AddCert(a.Pair.Leaf)
	return a
}

// Issue returns a certificate for 127.0.0.1 that suits servers and clients,
// unless changes make it otherwise.
func (a *Authority) Issue(changes ...func(*x509.Certificate)) Certificate {
	a.t.Helper()
	template := &x509.Certificate{
		Subject:               pkix.Name{CommonName: rand.Text()},
		IPAddresses:           []net.IP{net.IPv4(127, 0, 0, 1)},
		NotBefore:             time.Now().Add(-time.Hour),
		NotAfter:              time.Now().Add(time.Hour),
		BasicConstraintsValid: true,
	}
	for _, change := range changes {
		change(template)
	}
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	Must(a.t, err)
	signer := a.Pair
	if signer.Leaf == nil {
		signer = tls.Certificate{Leaf: template, PrivateKey: key}
	}
	certDER, err := x509.CreateCertificate(rand.Reader, template, signer.Leaf, key.Public(), signer.PrivateKey)
	Must(a.t, err)
	keyDER, err := x509.MarshalPKCS8PrivateKey(key)
	Must(a.t, err)

	c := Certificate{
		CertFile: TempFile(a.t, string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certDER}))),
		KeyFile:  TempFile(a.t, string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER}))),
	}
	c.Pair, err = tls.LoadX509KeyPair(c.CertFile, c.KeyFile)
	Must(a.t, err)
	return c
}

// Dial is the package's [Dial] over TLS, to a server that a vouches for. The
// handshake happens with the first command.
func (a *Authority) Dial(addr string, own ...tls.Certificate) *Client {
	a.t.Helper()
	c := Dial(a.t, addr)
	c.conn = tls.Client(c.conn, &tls.Config{ServerName: "127.0.0.1", RootCAs: a.Pool, Certificates: own})
	c.reader = bufio.NewReader(c.conn)
	return c
}

// TempFile returns the path of a file that holds content until the test ends.
func TempFile(t testing.TB, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	Must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}
