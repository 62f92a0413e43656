package security

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"net/http"
	"os"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// files are the contents of a node's credential files, by flag.
type files map[string]string

func pathOf(node *tc.Node, flag string) string { return node.Dir + flag }

func (f files) write(t *testing.T, node *tc.Node) {
	for flag, content := range f {
		tc.Must(t, os.WriteFile(pathOf(node, flag), []byte(content), 0o600))
	}
}

// give has the nodes start with these files.
func (f files) give(t *testing.T, nodes ...*tc.Node) {
	for _, node := range nodes {
		f.write(t, node)
		for flag := range f {
			node.Flags = append(node.Flags, flag, pathOf(node, flag))
		}
	}
}

// reload changes the node's files, and waits until it has read them.
func (f files) reload(t *testing.T, node *tc.Node) {
	t.Helper()
	const done = "running on after SIGHUP"
	before := strings.Count(node.Output(), done)
	f.write(t, node)
	node.Signal(syscall.SIGHUP)
	node.WaitForOutput(fmt.Sprintf("(?s)(%s.*){%d}", done, before+1))
}

func trusting(t *testing.T, authorities ...*tc.Authority) files {
	var text []byte
	for _, ca := range authorities {
		text = append(text, tc.ReadFile(t, ca.CertFile)...)
	}
	return files{"--tls-ca": string(text), "--peer-tls-ca": string(text)}
}

func showing(t *testing.T, c tc.Certificate) files {
	cert, key := string(tc.ReadFile(t, c.CertFile)), string(tc.ReadFile(t, c.KeyFile))
	return files{"--tls-cert": cert, "--tls-key": key, "--peer-tls-cert": cert, "--peer-tls-key": key}
}

// An identity is what clients connect with.
type identity struct {
	password string
	tls      *tls.Config
}

// do sends one command on a connection of its own, and never again.
func (id *identity) do(t *testing.T, node *tc.Node, args ...any) *redis.Cmd {
	client := redis.NewClient(&redis.Options{
		Addr: node.Addr, Password: id.password, TLSConfig: id.tls,
		MaxRetries: -1, DialerRetries: 1, DialTimeout: time.Minute, ReadTimeout: time.Minute,
	})
	defer func() { _ = client.Close() }()
	return client.Do(t.Context(), args...)
}

func TestEveryCredentialIsReplacedUnderLoadWithNoError(t *testing.T) {
	t.Parallel()
	oldCA, newCA, both := tc.NewAuthority(t), tc.NewAuthority(t), x509.NewCertPool()
	both.AddCert(oldCA.Pair.Leaf)
	both.AddCert(newCA.Pair.Leaf)
	as := func(password string, ca *tc.Authority, roots *x509.CertPool) *identity {
		return &identity{password, &tls.Config{RootCAs: roots, Certificates: []tls.Certificate{ca.Issue().Pair}}}
	}
	const newPassword, newSecret = clientPassword + "-2", peerSecret + "-2"
	c := tc.New(t, 3, "--election-timeout=3s")
	files{"--password-file": clientPassword, "--peer-secret-file": peerSecret}.give(t, c.Nodes...)
	trusting(t, oldCA).give(t, c.Nodes...)
	showing(t, oldCA.Issue()).give(t, c.Nodes...)
	c.StartAll()

	var (
		current  atomic.Pointer[identity]
		pushed   [3]atomic.Int64
		stopping atomic.Bool
		clients  sync.WaitGroup
	)
	current.Store(as(clientPassword, oldCA, both))
	stop := func() { stopping.Store(true); clients.Wait() }
	defer stop()
	for i, node := range c.Nodes {
		clients.Go(func() {
			for !stopping.Load() {
				if length, err := current.Load().do(t, node, "RPUSH", node.ID, "job").Int64(); length != pushed[i].Add(1) {
					t.Errorf("a push through %s got %d, %v", node.ID, length, err)
					stopping.Store(true)
				}
			}
		})
	}
	awaitPushes := func() {
		for i := range pushed {
			goal := pushed[i].Load() + 2
			tc.Eventually(t, func() error {
				if stopping.Load() {
					t.FailNow()
				} else if pushed[i].Load() < goal {
					return fmt.Errorf("the client of %s is stuck", c.Nodes[i].ID)
				}
				return nil
			})
		}
	}
	// Members ask each other for reports on new connections, so each state is tried by peers too.
	step := func(changes ...files) {
		for _, node := range c.Nodes {
			awaitPushes()
			for _, change := range changes[1:] {
				change.write(t, node)
			}
			changes[0].reload(t, node)
		}
		awaitPushes()
	}
	step(files{"--password-file": clientPassword + "\n" + newPassword, "--peer-secret-file": peerSecret + "\n" + newSecret}, trusting(t, oldCA, newCA))
	current.Store(as(newPassword, newCA, both))
	step(showing(t, newCA.Issue()))
	step(files{"--password-file": newPassword, "--peer-secret-file": newSecret}, trusting(t, newCA))
	stop()

	for _, node := range c.Nodes {
		if warning := regexp.MustCompile(".*(ERROR|refused a peer|cannot authenticate).*").FindString(node.Output()); warning != "" {
			t.Errorf("%s logged %s", node.ID, warning)
		}
		tc.ExpectHidden(t, "the log of "+node.ID, node.Output(), clientPassword, peerSecret)
		for what, id := range map[string]*identity{"password": as(clientPassword, newCA, both), "certificate": as(newPassword, oldCA, both)} {
			if id.do(t, node, "PING").Err() == nil {
				t.Errorf("%s still takes the old %s", node.ID, what)
			}
		}
	}
	// A node that has never known the old credentials gets on with those that have.
	c.Nodes[0].Stop()
	c.Nodes[0].Start()
	for _, node := range c.Nodes {
		tc.Must(t, as(newPassword, newCA, newCA.Pool).do(t, node, "RPUSH", "last", "job").Err())
	}
}

func TestANodeWithTwoPeerSecretsGetsOnWithTheRelease(t *testing.T) {
	t.Parallel()
	c := tc.New(t, 2)
	c.Nodes[0].UseRelease()
	files{"--peer-secret-file": peerSecret}.give(t, c.Nodes[0])
	// The release has the second, so each is the listener and the dialler of a retry.
	files{"--peer-secret-file": peerSecret + "-2\n" + peerSecret}.give(t, c.Nodes[1])
	c.StartAll()
	for i, node := range c.Nodes {
		node.Dial().ExpectReply("RPUSH q job", tc.Int(i+1))
	}
}

func TestAReloadReachesEveryPortAndTheMetrics(t *testing.T) {
	t.Parallel()
	sentinel, monitor := tc.Loopback(tc.ReservePort(t)), tc.Loopback(tc.ReservePort(t))
	node := tc.New(t, 1, "--sentinel-listen", sentinel, "--http-listen", monitor).Nodes[0]
	lasting := func(ca *tc.Authority, days int) files {
		f := showing(t, ca.Issue(func(c *x509.Certificate) { c.NotAfter = time.Now().Add(time.Duration(days) * 24 * time.Hour) }))
		return files{"--tls-cert": f["--tls-cert"], "--tls-key": f["--tls-key"]}
	}
	get := func(client *http.Client, url, password string) (status int, body []byte) {
		request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
		tc.Must(t, err)
		request.SetBasicAuth("default", password)
		response, err := client.Do(request)
		tc.Must(t, err)
		body, err = io.ReadAll(response.Body)
		tc.Must(t, err)
		tc.Must(t, response.Body.Close())
		return response.StatusCode, body
	}
	expect := func(ca *tc.Authority, password, days, stale string) {
		t.Helper()
		for _, addr := range []string{node.Addr, sentinel} {
			ca.Dial(addr).ExpectReply("AUTH "+password, tc.OK)
		}
		want := regexp.MustCompile(`(?s)raftlist_certificate_remaining_seconds\{[^}]*flag="--tls-cert"[^}]*\} (\S+).*raftlist_credentials_stale ` + stale)
		tc.Eventually(t, func() error {
			_, metrics := get(http.DefaultClient, "http://"+monitor+"/metrics", "")
			match := want.FindSubmatch(metrics)
			if match == nil {
				return fmt.Errorf("the metrics do not match %s", want)
			}
			seconds, err := strconv.ParseFloat(string(match[1]), 64)
			if err != nil {
				return err
			}
			if left := fmt.Sprint(seconds / 86400); !strings.HasPrefix(left, days+".9") {
				return fmt.Errorf("%s days are left, want %s.9", left, days)
			}
			return nil
		})
	}
	oldCA, newCA := tc.NewAuthority(t), tc.NewAuthority(t)
	lasting(oldCA, 10).give(t, node)
	files{"--password-file": "old"}.give(t, node)
	node.Start()
	open := oldCA.Dial(node.Addr)
	open.ExpectReply("AUTH old", tc.OK)

	files{"--tls-key": "damaged", "--password-file": ""}.reload(t, node)
	node.WaitForOutput("ERROR.*old value stays in force.*--tls-key.*not PEM")
	expect(oldCA, "old", "9", "1")

	lasting(newCA, 90).write(t, node)
	files{"--password-file": "new"}.reload(t, node)
	expect(newCA, "new", "89", "0")
	open.ExpectReply("RPUSH q job", tc.Int(1))
}
