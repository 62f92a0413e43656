package memory

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// churn pops and pushes jobs of a full cluster, until so many bytes have gone through.
func churn(t *testing.T, node *tc.Node, jobBytes, total int) {
	t.Helper()
	client, job := node.Dial(), strings.Repeat("c", jobBytes)
	for range total / jobBytes {
		if reply := client.Do("LPOP", "full"); reply[0] != '$' {
			t.Fatalf("LPOP got %.200q", reply)
		}
		if reply := client.Do("RPUSH", "full", job); reply[0] != ':' && !isOOM(reply) {
			t.Fatalf("RPUSH got %.200q", reply)
		}
	}
}

func restartAll(c *tc.Cluster) {
	for _, node := range c.Nodes {
		node.Stop()
	}
	c.StartAll()
	c.Leader()
}

func TestAFullClustersBackupIsRestoredIntoItsTwin(t *testing.T) {
	onlyIfLong(t)
	file, jobs := filepath.Join(t.TempDir(), "backup"), 0
	t.Run("backup", func(t *testing.T) {
		c := startCluster(t)
		jobs = fill(t, c, 1000)
		tc.ExpectEnding(t, tc.AskNode(t, c.Followers()[0], "backup", file), 0)
	})
	twin := startCluster(t)
	tc.ExpectEnding(t, tc.AskNode(t, twin.Followers()[0], "restore", file), 0)
	expectWell(t, twin)
	restartAll(twin)
	twin.Leader().Dial().ExpectReply("LLEN full", tc.Int(jobs))
	expectWell(t, twin)
}

func TestSnapshotsAreTakenInstalledAndReplayedWhileFull(t *testing.T) {
	onlyIfLong(t)
	const jobBytes = mib / 2
	c := startCluster(t)
	fill(t, c, jobBytes)
	expectWell(t, c)
	behind := c.Followers()[0]
	behind.Stop()
	churn(t, c.Leader(), jobBytes, 100*mib)
	behind.Start() // It catches up from the log.
	expectWell(t, c)

	behind.Stop()
	churn(t, c.Leader(), jobBytes, 600*mib)
	behind.Start()
	churn(t, c.Leader(), jobBytes, 100*mib)
	behind.WaitForOutput("installed a snapshot")
	expectWell(t, c)
	restartAll(c)
	expectWell(t, c)
}

func TestABackupThatIsNeverFinishedDoesNotKeepOldData(t *testing.T) {
	onlyIfLong(t)
	c := startCluster(t)
	fill(t, c, mib/2)
	node := c.Leader()
	stalled := node.Dial()
	stalled.Do("RAFT", "BACKUP", "0")
	node.Dial().ExpectReply("FLUSHALL", tc.OK)
	fill(t, c, mib/2)
	stalled.ExpectClosed()
	expectWell(t, c)
}

func TestThreeMillionJobsAreReservedAndDelayed(t *testing.T) {
	onlyIfLong(t)
	const jobs, batch = 3_000_000, 1000
	c, ctx := startCluster(t), t.Context()
	client := redis.NewClient(&redis.Options{Addr: c.Leader().Addr, MaxRetries: -1, ReadTimeout: time.Minute})
	defer func() { _ = client.Close() }()
	for range jobs / (10 * batch) {
		tc.Must(t, client.RPush(ctx, "q", slices.Repeat([]any{"sixteen bytes.16"}, 10*batch)...).Err())
	}
	// The worker delays every job. Once that is refused, it finishes them instead.
	delayed, finished, full := 0, 0, false
	for delayed+finished < jobs {
		reserved, err := client.Do(ctx, "Q.RESERVE", 1, "q", "LEASE", 3_600_000, "COUNT", batch).Slice()
		if err != nil || len(reserved) == 0 {
			t.Fatalf("with %d jobs delayed and %d finished, a worker got none: %v", delayed, finished, err)
		}
		var receipts []any
		for _, job := range reserved {
			receipts = append(receipts, job.([]any)[1])
		}
		if !full {
			before := len(receipts)
			receipts = delay(t, client, receipts)
			delayed, full = delayed+before-len(receipts), len(receipts) > 0
		}
		if len(receipts) > 0 {
			acked, err := client.Do(ctx, append([]any{"Q.ACK", "q"}, receipts...)...).Int()
			tc.Must(t, err)
			finished += acked
		}
	}
	t.Logf("%d jobs were delayed, and the data is %d MiB", delayed, infoNumber(ask(t, c.Leader(), "INFO"), "used_memory_dataset")/mib)
	c.Leader().Dial().ExpectReply("Q.INFO q", "*6\r\n"+tc.Bulk("ready")+tc.Int(0)+tc.Bulk("reserved")+tc.Int(0)+tc.Bulk("delayed")+tc.Int(delayed))
	expectWell(t, c)
}

// delay returns the receipts of the jobs that got -OOM instead.
func delay(t *testing.T, client *redis.Client, receipts []any) (refused []any) {
	replies, _ := client.Pipelined(t.Context(), func(p redis.Pipeliner) error {
		for _, receipt := range receipts {
			p.Do(t.Context(), "Q.NACK", "q", receipt, "DELAY", 86_400_000)
		}
		return nil
	})
	for i, reply := range replies {
		if redis.HasErrorPrefix(reply.Err(), "OOM") {
			refused = append(refused, receipts[i])
		} else {
			tc.Must(t, reply.Err())
		}
	}
	return refused
}
