package transport

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/go-hclog"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// loggedPort is echoPort with a function that returns its warnings.
func loggedPort(t *testing.T, cfg Config, member string) (*Port, func() string) {
	t.Helper()
	log, err := os.Create(tc.TempFile(t, ""))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = log.Close() })
	cfg.Member, cfg.Logger = member, hclog.New(&hclog.LoggerOptions{Output: log})
	return echoPort(t, cfg, "c1"), func() string {
		text, _ := os.ReadFile(log.Name())
		return string(text)
	}
}

func TestBothEndsNameAMismatchOnce(t *testing.T) {
	ca := tc.NewAuthority(t)
	good, old := tlsFrom(t, ca), tlsFrom(t, ca)
	old.config.Load().MinVersion, old.config.Load().MaxVersion = tls.VersionTLS12, tls.VersionTLS12
	foreign := showing(t, ca, tc.NewAuthority(t).Issue().Pair)
	for name, c := range map[string]struct {
		dialler, listener         Config
		diallerSays, listenerSays error
	}{
		"same secret":            {Config{Secret: "a"}, Config{Secret: "a"}, nil, nil},
		"same authority":         {Config{TLS: good}, Config{TLS: tlsFrom(t, ca)}, nil, nil},
		"secret and TLS":         {Config{Secret: "a", TLS: good}, Config{Secret: "a", TLS: good}, nil, nil},
		"dialler has a secret":   {Config{Secret: "a"}, Config{}, errOnlyWeHaveSecret, errOnlyItHasSecret},
		"listener has a secret":  {Config{}, Config{Secret: "a"}, errOnlyItHasSecret, errOnlyWeHaveSecret},
		"wrong secret":           {Config{Secret: "a"}, Config{Secret: "b"}, errWrongSecret, errWrongSecret},
		"wrong secret under TLS": {Config{Secret: "a", TLS: good}, Config{Secret: "b", TLS: good}, errWrongSecret, errWrongSecret},
		"dialler has TLS":        {Config{TLS: good}, Config{}, errOnlyWeUseTLS, errOnlyItUsesTLS},
		"listener has TLS":       {Config{}, Config{TLS: good}, errOnlyItUsesTLS, errOnlyWeUseTLS},
		"foreign dialler":        {Config{TLS: foreign}, Config{TLS: good}, errTLSRefused, errItsCert},
		"foreign listener":       {Config{TLS: good}, Config{TLS: foreign}, errItsCert, errTLSRefused},
		"a client's certificate": {Config{TLS: showing(t, ca, ca.Issue(forClientsOnly).Pair)}, Config{TLS: good}, errTLSRefused, errItsCert},
		"expired certificate":    {Config{TLS: showing(t, ca, ca.Issue(expired).Pair)}, Config{TLS: good}, errTLSRefused, errItsCert},
		"no certificate":         {Config{TLS: showing(t, ca)}, Config{TLS: good}, errTLSRefused, errNoTLS},
		"TLS 1.2":                {Config{TLS: old}, Config{TLS: good}, errTLSRefused, errNoTLS},
	} {
		t.Run(name, func(t *testing.T) {
			dialler, diallerLog := loggedPort(t, c.dialler, "n1/a")
			listener, listenerLog := loggedPort(t, c.listener, "n2/b")
			for range 3 {
				conn, err := dialler.Dial(t.Context(), Address{"n2/b", listener.Addr()}, Session)
				if !errors.Is(err, c.diallerSays) {
					t.Fatalf("got %v, want %v", err, c.diallerSays)
				}
				if err == nil {
					expect(t, conn, "session n1/a")
				}
			}
			if c.diallerSays == nil {
				return
			}
			tc.Eventually(t, func() error {
				if listenerLog() == "" {
					return errors.New("the listener has logged nothing")
				}
				return nil
			})
			listener.Close()
			for log, want := range map[string]error{diallerLog(): c.diallerSays, listenerLog(): c.listenerSays} {
				if strings.Count(log, "\n") != 1 || !strings.Contains(log, want.Error()) {
					t.Errorf("logged %q, want one line with %q", log, want)
				}
			}
		})
	}
}

func TestIdleStrangersDoNotKeepAPeerOut(t *testing.T) {
	ours, theirs := echoPort(t, Config{Member: "n1/a"}, "c1"), echoPort(t, Config{Member: "n2/b"}, "c1")
	for range theirs.shares.PeerHandshakes + 1 {
		idle, err := net.Dial("tcp", theirs.Addr())
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { idle.Close() })
	}
	conn, err := ours.Dial(t.Context(), Address{"n2/b", theirs.Addr()}, Session)
	if err != nil {
		t.Fatal(err)
	}
	expect(t, conn, "session n1/a")
	if held := theirs.pendingHandshakes.Len(); held >= theirs.shares.PeerHandshakes {
		t.Errorf("%d strangers are held, so none made room", held)
	}
}

func TestControlDialsOfOneAddressTakeTurns(t *testing.T) {
	ours, theirs := echoPort(t, Config{Member: "n1/a"}, "c1"), echoPort(t, Config{Member: "n2/b"}, "c1")
	dial := func(ctx context.Context, to *Port) (*Conn, error) {
		return ours.Dial(ctx, Address{HostPort: to.Addr()}, Control)
	}
	var last *Conn
	for range maxControlDials {
		var err error
		if last, err = dial(t.Context(), theirs); err != nil {
			t.Fatal(err)
		}
	}
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if _, err := dial(ctx, theirs); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("a dial past the limit got %v, want a timeout", err)
	}
	if _, err := dial(t.Context(), echoPort(t, Config{Member: "n3/c"}, "c1")); err != nil {
		t.Errorf("dialling another address: %v", err)
	}
	_ = last.Close()
	if _, err := dial(t.Context(), theirs); err != nil {
		t.Errorf("dialling after a close: %v", err)
	}
}
