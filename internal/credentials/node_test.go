package credentials

import (
	"crypto/tls"
	"crypto/x509"
	"io"
	"net"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/hashicorp/go-hclog"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func reload(s *Set) (logged string) {
	var log strings.Builder
	s.Reload(hclog.New(&hclog.LoggerOptions{Output: &log}))
	return log.String()
}

func TestTwoSecretsAreReadHoweverTheyWereSaved(t *testing.T) {
	saved := asSaved("old one\nnew")
	saved["joined"], saved["spaced"] = "\ufeffold one\r\n\ufeffnew\r\n", "old one\n \n\nnew"
	for name, content := range saved {
		file := File{"--f", tc.TempFile(t, content)}
		all, err := file.secrets()
		if first, _ := file.Secret(); !slices.Equal(all, []string{"old one", "new"}) || first != "old one" {
			t.Errorf("%s: got %q and %q, %v", name, all, first, err)
		}
	}
}

func TestABadFileKeepsItsOldValueWhileTheOthersChange(t *testing.T) {
	ca := tc.NewAuthority(t)
	write := func(path, text string) error { return os.WriteFile(path, []byte(text), 0o600) }
	expire := func(cert, key string) error {
		old := ca.Issue(func(c *x509.Certificate) { c.NotAfter = time.Now().Add(-time.Minute) })
		tc.Must(t, os.Rename(old.CertFile, cert))
		return os.Rename(old.KeyFile, key)
	}
	for cause, spoil := range map[string]func(Paths) error{
		"the file is empty":    func(p Paths) error { return write(p.PasswordFile, "") },
		"no such file":         func(p Paths) error { return os.Remove(p.PasswordFile) },
		"several lines":        func(p Paths) error { return write(p.PasswordFile, "hunter2\nhunter3\nhunter4") },
		"does not match":       func(p Paths) error { return os.Rename(ca.Issue().CertFile, p.TLSCert) },
		"is damaged":           func(p Paths) error { return os.Truncate(p.TLSCA, 100) },
		"certificate is valid": func(p Paths) error { return expire(p.TLSCert, p.TLSKey) },
		"it is valid only":     func(p Paths) error { return expire(p.PeerTLSCert, p.PeerTLSKey) },
		"unknown authority":    func(p Paths) error { return os.Rename(tc.NewAuthority(t).CertFile, p.PeerTLSCA) },
		"only a regular file": func(p Paths) error {
			tc.Must(t, os.Remove(p.PasswordFile))
			return syscall.Mkfifo(p.PasswordFile, 0o600)
		},
	} {
		server, peer, roots := ca.Issue(), ca.Issue(), string(tc.ReadFile(t, ca.CertFile))
		paths := Paths{
			tc.TempFile(t, "hunter1"), server.CertFile, server.KeyFile, tc.TempFile(t, roots+roots),
			tc.TempFile(t, "old"), peer.CertFile, peer.KeyFile, tc.TempFile(t, roots),
		}
		s, err := paths.Load()
		tc.Must(t, err)
		before := s.Certificates()
		tc.Must(t, spoil(paths))
		tc.Must(t, write(paths.PeerSecretFile, "new"))
		if log := reload(s); !strings.Contains(log, "old value stays in force") || !strings.Contains(log, cause) || strings.Contains(log, "hunter") || !s.Stale() {
			t.Errorf("%s: stale is %t, and the log says\n%s", cause, s.Stale(), log)
		}
		if got := slices.Concat(s.Passwords.Accepted(), s.PeerSecrets.Accepted()); !slices.Equal(got, []string{"hunter1", "new"}) {
			t.Errorf("%s: the secrets are %q", cause, got)
		}
		if after := s.Certificates(); len(before) != 4 || !slices.Equal(before, after) {
			t.Errorf("%s: the certificates were %v and are %v", cause, before, after)
		}
	}
}

func TestAResumedSessionDoesNotOutliveItsAuthority(t *testing.T) {
	ca, clients := tc.NewAuthority(t), tc.NewAuthority(t)
	server := ca.Issue()
	s, err := Paths{TLSCert: server.CertFile, TLSKey: server.KeyFile, TLSCA: clients.CertFile}.Load()
	tc.Must(t, err)
	listener, err := tls.Listen("tcp", "127.0.0.1:0", s.ClientTLS)
	tc.Must(t, err)
	defer listener.Close()
	config := &tls.Config{
		ServerName: "127.0.0.1", RootCAs: ca.Pool, Certificates: []tls.Certificate{clients.Issue().Pair},
		ClientSessionCache: tls.NewLRUClientSessionCache(1),
	}
	connect := func() (admitted, resumed bool) {
		raw, err := net.Dial("tcp", listener.Addr().String())
		tc.Must(t, err)
		defer raw.Close()
		accepted, err := listener.Accept()
		tc.Must(t, err)
		go func() {
			_, _ = io.WriteString(accepted, "welcome")
			accepted.Close()
		}()
		conn := tls.Client(raw, config)
		greeting, _ := io.ReadAll(conn)
		return len(greeting) > 0, conn.ConnectionState().DidResume
	}
	connect()
	if admitted, resumed := connect(); !admitted || !resumed {
		t.Fatalf("admitted: %t, resumed: %t", admitted, resumed)
	}
	tc.Must(t, os.Rename(tc.NewAuthority(t).CertFile, clients.CertFile))
	reload(s)
	if admitted, _ := connect(); admitted {
		t.Error("the client was admitted")
	}
}
