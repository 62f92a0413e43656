package testcluster

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"regexp"

	"github.com/raftlist/raftlist/internal/status"
)

// AwaitReport runs `raftlist status --json` against the node until check accepts the report.
func (n *Node) AwaitReport(check func(status.Report) error) {
	n.t.Helper()
	Eventually(n.t, func() error {
		cmd := exec.CommandContext(n.t.Context(), Binary(n.t), "status", "--json", "--addr", n.Addr)
		cmd.Env = []string{"GORACE=atexit_sleep_ms=0"}
		out, _ := cmd.CombinedOutput() // Its exit status follows the verdict.
		var report status.Report
		err := json.NewDecoder(bytes.NewReader(out)).Decode(&report)
		if err == nil {
			err = check(report)
		}
		if err != nil {
			return fmt.Errorf("%w, in the status of %s:\n%s", err, n.ID, out)
		}
		return nil
	})
}

// ServeMetrics gives the node an HTTP port from its next start, for [Node.AwaitMetrics].
func (n *Node) ServeMetrics() {
	n.httpAddr = Loopback(ReservePort(n.t))
	n.Flags = append(n.Flags, "--http-listen", n.httpAddr)
}

// AwaitMetrics waits for one scrape in which each pattern matches a whole line.
func (n *Node) AwaitMetrics(patterns ...string) {
	n.t.Helper()
	// The zero Transport uses no proxy, whatever the environment says.
	scraper := http.Client{Transport: &http.Transport{}, Timeout: patience}
	defer scraper.CloseIdleConnections()
	Eventually(n.t, func() error {
		response, err := scraper.Get("http://" + n.httpAddr + "/metrics")
		if err != nil {
			return err
		}
		defer response.Body.Close() //nolint:errcheck // It was only read.
		page, err := io.ReadAll(response.Body)
		for _, pattern := range patterns {
			if err == nil && !regexp.MustCompile("(?m)^"+pattern+"$").Match(page) {
				err = fmt.Errorf("no metric of %s matches %s", n.ID, pattern)
			}
		}
		return err
	})
}
