package monitoring

import (
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

const (
	manualPath     = "../../docs/monitoring.md"
	rulesPath      = "../../deploy/alerts.yml"
	rulesTestsPath = "../../deploy/alerts_test.yml"
)

func TestMetricsCountWhatClientsDidAndRepeatNoneOfTheirBytes(t *testing.T) {
	t.Parallel()
	node, s := startWatched(t, "--max-memory=1mb")
	client := node.Dial()
	for _, command := range []string{
		"RPUSH private a b c d", "Q.RESERVE 1 private LEASE 600000", "SET private2 v", "LPOP private2", "private", "RAFT SNAPSHOT",
	} {
		client.Do(strings.Fields(command)...)
	}
	node.Dial().Send("BLPOP", "private3", "0")
	s.awaitSamples(map[string]float64{
		`raftlist_commands_total{command="rpush"}`: 1,
		`raftlist_errors_total{error="WRONGTYPE"}`: 1,
		`raftlist_errors_total{error="ERR"}`:       1,
		`raftlist_errors_total{error="UNKNOWN"}`:   0,
		`raftlist_keys{db="0"}`:                    2,
		`raftlist_jobs{state="ready"}`:             3,
		`raftlist_jobs{state="reserved"}`:          1,
		`raftlist_jobs{state="delayed"}`:           0,
		"raftlist_clients_connected":               2,
		"raftlist_clients_blocked":                 1,
		"raftlist_data_limit_bytes":                1 << 20,
		"raftlist_batch_commands_sum":              5,
		"raftlist_commit_duration_seconds_count":   5,
		"raftlist_snapshot_duration_seconds_count": 1,
	})
	samples := s.scrape()
	for _, name := range []string{
		"data_bytes", "disk_used_bytes", "disk_free_bytes", "snapshot_bytes", "log_written_bytes_total",
		"sync_duration_seconds_sum", "commit_duration_seconds_sum", "applied_index", "commit_index",
	} {
		if samples["raftlist_"+name] <= 0 {
			t.Errorf("%s is %v", name, samples["raftlist_"+name])
		}
	}

	page := s.await("/metrics", http.StatusOK)
	if strings.Contains(page, "private") {
		t.Errorf("a client's bytes are among the metrics:\n%s", page)
	}
}

func TestTheManualAndTheRulesKnowTheMetricsThatAreServed(t *testing.T) {
	t.Parallel()
	authority := tc.NewAuthority(t)
	own := authority.Issue()
	node, s := startWatched(t, "--queue-metrics=*",
		"--peer-tls-cert", own.CertFile, "--peer-tls-key", own.KeyFile, "--peer-tls-ca", authority.CertFile)
	node.Dial().Do("RPUSH", "q", "a")
	page := s.await("/metrics", http.StatusOK)
	t.Run("the manual lists them all", func(t *testing.T) {
		served := find(`(?m)^# TYPE (raftlist_\w+) (\w+)`, page)
		expectSame(t, manualPath, find("(?m)^\\| `(raftlist_\\w+)` \\| (\\w+)", read(t, manualPath)), served)
	})
	t.Run("the rules use no others", func(t *testing.T) {
		served := find(`(?m)^(raftlist_\w+)`, page)
		for _, name := range find(`[^:](raftlist_\w+)`, read(t, rulesPath)) {
			if !slices.Contains(served, name) {
				t.Errorf("%s uses %s, which no node serves", rulesPath, name)
			}
		}
	})
	t.Run("promtool accepts them", func(t *testing.T) { promtool(t, page, "check", "metrics") })
}

func TestAlertRulesPassTheirTests(t *testing.T) {
	t.Parallel()
	promtool(t, "", "check", "rules", "--lint-fatal", rulesPath)
	promtool(t, "", "test", "rules", rulesTestsPath)
}

func TestEveryAlertIsTestedAndExplained(t *testing.T) {
	alerts := find(`alert: (\w+)`, read(t, rulesPath))
	expectSame(t, rulesTestsPath, find(`- alertname: (\w+)`, read(t, rulesTestsPath)), alerts)
	expectSame(t, manualPath, find("(?m)^\\| `(Raftlist\\w+)`", read(t, manualPath)), alerts)
}

func TestRedisExporterScrapesANode(t *testing.T) {
	t.Parallel()
	program := tc.Require(t, "prometheus-redis-exporter")
	node, _ := startWatched(t)
	node.Dial().Do("RPUSH", "q", "a", "b")

	s := newSite(t)
	exporter := exec.CommandContext(t.Context(), program, "-redis.addr", node.Addr, "-web.listen-address", s.addr,
		"-check-single-keys", "q", "-connection-timeout", "1m")
	exporter.Env = []string{} // Its own variables could name another server.
	exporter.Stderr = t.Output()
	if err := exporter.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = exporter.Wait() })
	s.awaitSamples(map[string]float64{
		"redis_up": 1, `redis_exporter_last_scrape_error{err=""}`: 0,
		`redis_db_keys{db="db0"}`: 1, `redis_key_size{db="db0",key="q"}`: 2, `redis_commands_total{cmd="rpush"}`: 1,
	})
}

func promtool(t *testing.T, input string, args ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), tc.Require(t, "promtool"), args...)
	cmd.Stdin = strings.NewReader(input)
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("%v: %v\n%s", cmd, err, output)
	}
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// find returns the groups of each match, sorted and without repeats.
func find(pattern, text string) (found []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, strings.Join(match[1:], " "))
	}
	slices.Sort(found)
	return slices.Compact(found)
}

func expectSame(t *testing.T, path string, listed, want []string) {
	t.Helper()
	if len(want) == 0 || !slices.Equal(listed, want) {
		t.Errorf("%s lists\n%q, want\n%q", path, listed, want)
	}
}
