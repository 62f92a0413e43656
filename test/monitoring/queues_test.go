package monitoring

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func TestQueueMetricsGiveTheFiguresOfTheListsThatMatch(t *testing.T) {
	t.Parallel()
	node, s := startWatched(t, "--queue-metrics=mail*")
	s.awaitSamples(map[string]float64{"raftlist_queues_matched": 0})
	client := node.Dial()
	for _, command := range []string{
		"RPUSH mail a b c d e", "LPOP mail", "Q.RESERVE 1 mail LEASE 600000", "Q.PUSH mail f DELAY 600000", "SET mailbox v", "RPUSH private a",
		"RPUSH mail:quick a b", "LPOP mail:quick 2", "RPUSH mail:quick c", "LPOP mail:quick", "SELECT 2",
	} {
		client.Do(strings.Fields(command)...)
	}
	client.Do("RPUSH", "mail\"\n\xff", "a")
	node.Dial().Send("BLPOP", "mail:idle", "0")
	s.awaitSamples(map[string]float64{
		"raftlist_queues_matched":                                    4,
		`raftlist_queue_jobs{db="0",queue="mail",state="ready"}`:     3,
		`raftlist_queue_jobs{db="0",queue="mail",state="reserved"}`:  1,
		`raftlist_queue_jobs{db="0",queue="mail",state="delayed"}`:   1,
		`raftlist_queue_jobs_in_total{db="0",queue="mail"}`:          6,
		`raftlist_queue_jobs_out_total{db="0",queue="mail"}`:         1,
		`raftlist_queue_jobs_out_total{db="0",queue="mail:quick"}`:   3,
		`raftlist_queue_consumers_waiting{db="0",queue="mail:idle"}`: 1,

		`raftlist_queue_jobs{db="2",queue="mail\"\\x0a\\xff",state="ready"}`: 1,
	})
	tc.Eventually(t, func() error {
		if age := s.scrape()[`raftlist_queue_oldest_job_age_seconds{db="0",queue="mail"}`]; age < 1 || age > 120 {
			return fmt.Errorf("the oldest job is %v seconds old", age)
		}
		return nil
	})
	if page := s.await("/metrics", http.StatusOK); strings.Contains(page, "private") || strings.Contains(page, "mailbox") {
		t.Errorf("a key that is no matching list is among the metrics:\n%s", page)
	}
}
