package backup

import (
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func lastBackupTime(t *testing.T, httpAddr string) int64 {
	t.Helper()
	response, err := http.Get("http://" + httpAddr + "/metrics")
	tc.Must(t, err)
	defer response.Body.Close() //nolint:errcheck // It was only read.
	page, err := io.ReadAll(response.Body)
	tc.Must(t, err)
	sample := regexp.MustCompile(`(?m)^raftlist_last_backup_timestamp_seconds (\S+)`).FindSubmatch(page)
	if sample == nil {
		t.Fatalf("the metric is missing from\n%s", page)
	}
	seconds, err := strconv.ParseFloat(string(sample[1]), 64)
	tc.Must(t, err)
	return int64(seconds)
}

func TestOnlyAGoodBackupDeletesOldOnesAndMovesTheMetric(t *testing.T) {
	t.Parallel()
	httpAddr, dir := tc.Loopback(tc.ReservePort(t)), t.TempDir()
	node := tc.Start(t, 1, "--http-listen", httpAddr).Nodes[0]
	node.Dial().Do("SET", "big", tc.ThreePieces)
	names := func() (names []string) {
		entries, err := os.ReadDir(dir)
		tc.Must(t, err)
		for _, entry := range entries {
			names = append(names, entry.Name())
		}
		return names
	}
	const (
		abandoned, underWay = ".raftlist-backup-1.partial", ".raftlist-backup-2.partial"
		oldest, older       = "raftlist-20200101-000000.000.backup", "raftlist-20210101-000000.000.backup"
		future, foreign     = "raftlist-29990101-000000.000.backup", "raftlist-before-upgrade.backup"
	)
	all := []string{abandoned, underWay, oldest, older, future, foreign}
	for _, name := range all {
		tc.Must(t, os.WriteFile(filepath.Join(dir, name), nil, 0o600))
	}
	tc.Must(t, os.Chtimes(filepath.Join(dir, abandoned), time.Time{}, time.Now().Add(-2*time.Hour)))

	tc.ExpectOneLineError(t, tc.AskNode(t, node, "backup", "--keep", "0", dir), "at least 1")
	tc.ExpectOneLineError(t, tc.AskNode(t, node, "backup", "--keep", "1", "-"), "directory")
	tc.ExpectOneLineError(t, tc.Run(t, nil, "backup", "--keep", "1", dir, "--addr", tc.StartRelay(t, node.Addr, func(args []string, reply string) string {
		if isLaterBackupPiece(args) {
			return tc.HangUp
		}
		return reply
	})), "lost the connection")
	pipeline(t, node.Addr, "raftlist backup - >/dev/null", 0)
	if got, at := names(), lastBackupTime(t, httpAddr); !slices.Equal(got, all) || at != 0 {
		t.Fatalf("before any backup was stored, the directory holds %q and the metric is %d", got, at)
	}

	began := time.Now().Unix()
	tc.ExpectEnding(t, tc.AskNode(t, node, "backup", "--keep", "3", dir), 0, "Wrote", "Deleted "+filepath.Join(dir, oldest))
	if got := names(); len(got) != 5 || !slices.Equal(got, []string{underWay, older, got[2], future, foreign}) {
		t.Errorf("the directory holds %q", got)
	}
	if at := lastBackupTime(t, httpAddr); at < began || at > time.Now().Unix() {
		t.Errorf("the metric is %d, and the backup began at %d", at, began)
	}

	tc.ExpectEnding(t, tc.AskNode(t, node, "backup", "--keep", "1", dir), 0, "Deleted "+filepath.Join(dir, future))
	got := names()
	if len(got) != 3 {
		t.Fatalf("the directory holds %q", got)
	}
	tc.ExpectEnding(t, tc.Run(t, nil, "verify", filepath.Join(dir, got[1])), 0, "1 key,")
}
