// Package surroundings shows that nothing outside a node's job can stop it: its
// log's reader, its terminal, or whoever connects to its ports.
package surroundings

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestMain(m *testing.M) { tc.Main(m) }

// inShell makes the node's later starts run script, in which "$@" is the node.
func inShell(t *testing.T, node *tc.Node, script string) {
	node.Command = []string{"sh", "-c", script, "sh", tc.Binary(t)}
}

// serveHTTP gives the node an HTTP port from its next start, and returns its address.
func serveHTTP(t *testing.T, node *tc.Node) string {
	addr := tc.Loopback(tc.ReservePort(t))
	node.Flags = append(node.Flags, "--http-listen", addr)
	return addr
}

// The zero Transport uses no proxy, whatever the environment says.
var browser = http.Client{Transport: &http.Transport{}, Timeout: time.Minute}

func get(addr, path string) (string, error) {
	response, err := browser.Get("http://" + addr + path)
	if err != nil {
		return "", err
	}
	defer response.Body.Close() //nolint:errcheck // It was only read.
	body, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s answered %s", path, response.Status)
	}
	return string(body), err
}

func expect(t *testing.T, client *tc.Client, command, want string) {
	t.Helper()
	if got := client.Do(strings.Fields(command)...); got != want {
		t.Fatalf("%s answered %q, want %q", command, got, want)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
