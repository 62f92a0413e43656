// Package console uses the web console of real nodes: in Chromium, as an
// operator does, and over plain HTTP for what no page of its own would send.
package console

import (
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestMain(m *testing.M) { tc.Main(m) }

// A site is one node's console.
type site struct {
	t      *testing.T
	node   *tc.Node
	addr   string
	url    string
	client *http.Client
	token  string
}

// addConsole gives a node a console from its next start.
func addConsole(t *testing.T, node *tc.Node) *site {
	addr := tc.Loopback(tc.ReservePort(t))
	node.Flags = append(node.Flags, "--console-listen", addr)
	// The zero Transport uses no proxy, whatever the environment says.
	client := &http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: time.Minute}
	return &site{t: t, node: node, addr: addr, url: "http://" + addr, client: client}
}

// startOne runs a single node, and waits until it serves its console.
func startOne(t *testing.T, flags ...string) *site {
	t.Helper()
	s := addConsole(t, tc.New(t, 1, flags...).Nodes[0])
	s.node.Start()
	s.node.WaitForOutput("serving the console")
	return s
}

func startThree(t *testing.T, flags ...string) (*tc.Cluster, map[*tc.Node]*site) {
	t.Helper()
	c, sites := tc.New(t, 3, flags...), map[*tc.Node]*site{}
	for _, node := range c.Nodes {
		sites[node] = addConsole(t, node)
	}
	c.StartAll()
	c.Leader()
	return c, sites
}

// request returns one such as the page makes. With a body, it is a POST.
func (s *site) request(path, body string) *http.Request {
	s.t.Helper()
	method := http.MethodGet
	if body != "" {
		method = http.MethodPost
	}
	r, err := http.NewRequestWithContext(s.t.Context(), method, s.url+path, strings.NewReader(body))
	if err != nil {
		s.t.Fatal(err)
	}
	r.Header.Set("Raftlist-Console", "1")
	r.Header.Set("Raftlist-Token", s.token)
	return r
}

// expect returns the body of the answer, which must have this status.
func (s *site) expect(status int, r *http.Request) string {
	s.t.Helper()
	response, err := s.client.Do(r)
	if err != nil {
		s.t.Fatal(err)
	}
	defer response.Body.Close() //nolint:errcheck // It was only read.
	body, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != status {
		s.t.Fatalf("%s %s answered %s, want %d: %s (%v)", r.Method, r.URL, response.Status, status, body, err)
	}
	return string(body)
}

func (s *site) logIn(password string) {
	s.t.Helper()
	var answer struct{ Token string }
	if err := json.Unmarshal([]byte(s.expect(http.StatusOK, s.request("/api/login", `{"password":"`+password+`"}`))), &answer); err != nil {
		s.t.Fatal(err)
	}
	s.token = answer.Token
}

// reserve takes the next job of a queue, and returns its receipt.
func reserve(client *tc.Client, key string, options ...string) string {
	reply := client.Do(append([]string{"Q.RESERVE", "1", key, "LEASE", "600000"}, options...)...)
	return strings.Split(reply, "\r\n")[5]
}

// fail makes the next job of a queue a dead letter.
func fail(client *tc.Client, key, worker, reason string) {
	client.Do("Q.NACK", key, reserve(client, key, "WORKER", worker, "MAXTRIES", "1", "DEADLETTER", key+":dead"), "REASON", reason)
}
