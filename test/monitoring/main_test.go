// Package monitoring watches real nodes as an operator does: through the HTTP
// port, Prometheus's tools and the log.
package monitoring

import (
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestMain(m *testing.M) { tc.Main(m) }

// A site is an HTTP port.
type site struct {
	t    *testing.T
	addr string
}

func newSite(t *testing.T) site { return site{t, tc.Loopback(tc.ReservePort(t))} }

// watch gives a node an HTTP port from its next start.
func watch(t *testing.T, node *tc.Node) site {
	s := newSite(t)
	node.Flags = append(node.Flags, "--http-listen", s.addr)
	return s
}

// startWatched runs a single node, and waits until it is ready.
func startWatched(t *testing.T, flags ...string) (*tc.Node, site) {
	t.Helper()
	node := tc.New(t, 1, flags...).Nodes[0]
	s := watch(t, node)
	node.Start()
	s.await("/readyz", http.StatusOK)
	return node, s
}

// The zero Transport uses no proxy, whatever the environment says.
var browser = http.Client{Transport: &http.Transport{}, Timeout: time.Minute}

func (s site) get(path string, status int) (string, error) {
	response, err := browser.Get("http://" + s.addr + path)
	if err != nil {
		return "", err
	}
	defer response.Body.Close() //nolint:errcheck // It was only read.
	body, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode != status {
		err = fmt.Errorf("%s answered %s, want %d: %s", path, response.Status, status, body)
	}
	return string(body), err
}

// await returns the body of path once it comes with the given status.
func (s site) await(path string, status int) (body string) {
	s.t.Helper()
	tc.Eventually(s.t, func() (err error) {
		body, err = s.get(path, status)
		return err
	})
	return body
}

// scrape returns the samples by series, each spelt as in the exposition.
func (s site) scrape() map[string]float64 {
	s.t.Helper()
	samples := map[string]float64{}
	for line := range strings.Lines(s.await("/metrics", http.StatusOK)) {
		if strings.HasPrefix(line, "#") {
			continue
		}
		end := strings.LastIndexByte(line, ' ')
		value, err := strconv.ParseFloat(strings.TrimSpace(line[end:]), 64)
		if err != nil {
			s.t.Fatal(err)
		}
		samples[line[:end]] = value
	}
	return samples
}

// awaitSamples waits for one scrape that has all the given values.
func (s site) awaitSamples(want map[string]float64) {
	s.t.Helper()
	tc.Eventually(s.t, func() error {
		samples := s.scrape()
		for series, value := range want {
			if got, ok := samples[series]; !ok || got != value {
				return fmt.Errorf("%s is %v (present: %t), want %v", series, got, ok, value)
			}
		}
		return nil
	})
}
