package monitoring

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

const dashboardPath = "../../deploy/dashboard.json"

type dashboard struct {
	Templating struct {
		List []struct{ Name, Type, Query string }
	}
	Panels []struct {
		Title, Type string
		Targets     []struct{ Expr, LegendFormat string }
	}
}

// A real Prometheus scrapes a real node, and must have an answer to each query.
func TestEveryQueryOfTheDashboardFindsData(t *testing.T) {
	t.Parallel()
	program := tc.Require(t, "prometheus")
	var d dashboard
	if err := json.Unmarshal([]byte(read(t, dashboardPath)), &d); err != nil || len(d.Panels) == 0 {
		t.Fatalf("%s has %d panels: %v", dashboardPath, len(d.Panels), err)
	}
	node, watched := startWatched(t, "--queue-metrics=*", "--max-memory=64mb")
	client := node.Dial()
	client.Do("RPUSH", "mail:dead", "a")
	prometheus := startPrometheus(t, program, watched)

	variables := strings.NewReplacer("$job", "raftlist", "$queue", ".*", "$__rate_interval", "1m")
	expectData := func(title, query string, labels ...string) {
		tc.Eventually(t, func() error {
			client.Do("RPUSH", "mail", "a") // A quantile needs writes between two scrapes.
			if err := prometheus.hasData(variables.Replace(query), labels); err != nil {
				return fmt.Errorf("%s: %s: %w", title, query, err)
			}
			return nil
		})
	}
	for _, panel := range d.Panels {
		if len(panel.Targets) == 0 && panel.Type != "row" {
			t.Errorf("%s has no query", panel.Title)
		}
		for _, target := range panel.Targets {
			expectData(panel.Title, target.Expr, find(`{{(\w+)}}`, target.LegendFormat)...)
		}
	}
	for _, variable := range d.Templating.List {
		if variable.Type == "query" {
			parts := regexp.MustCompile(`^label_values\((.+), (\w+)\)$`).FindStringSubmatch(variable.Query)
			expectData(variable.Name, parts[1], parts[2])
		}
	}
}

func startPrometheus(t *testing.T, program string, target site) site {
	s := newSite(t)
	config := fmt.Sprintf(`scrape_configs: [{job_name: raftlist, scrape_interval: 1s, static_configs: [{targets: [%q]}]}]`, target.addr)
	cmd := exec.CommandContext(t.Context(), program, "--config.file", tc.TempFile(t, config), "--storage.tsdb.path", t.TempDir(),
		"--web.listen-address", s.addr, "--log.level=warn")
	cmd.Stderr = t.Output()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait() })
	return s
}

// hasData wants a query to give a number, with these labels.
func (s site) hasData(query string, labels []string) error {
	body, err := s.get("/api/v1/query?query="+url.QueryEscape(query), http.StatusOK)
	if err != nil {
		return err
	}
	var answer struct {
		Data struct {
			Result []struct {
				Metric map[string]string
				Value  [2]json.RawMessage
			}
		}
	}
	if err := json.Unmarshal([]byte(body), &answer); err != nil {
		return err
	}
	if len(answer.Data.Result) == 0 || string(answer.Data.Result[0].Value[1]) == `"NaN"` {
		return fmt.Errorf("no data in %s", body)
	}
	for _, label := range labels {
		if answer.Data.Result[0].Metric[label] == "" {
			return fmt.Errorf("no label %s in %s", label, body)
		}
	}
	return nil
}
