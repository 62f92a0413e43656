package clients

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// A pipeliner pushes 0 to count-1 to the list q in one pipeline, with its library's
// retries on. It returns the first word of each outcome.
type pipeliner func(t *testing.T, addr string, count int) []string

func goRedisPipeline(t *testing.T, addr string, count int) (outcomes []string) {
	client := redis.NewClient(&redis.Options{Addr: addr, ReadTimeout: time.Minute, MaxRetries: 100})
	defer func() { _ = client.Close() }()
	replies, _ := client.Pipelined(t.Context(), func(p redis.Pipeliner) error {
		for i := range count {
			p.RPush(t.Context(), "q", i)
		}
		return nil
	})
	for _, reply := range replies {
		word := "done"
		if reply.Err() != nil {
			word, _, _ = strings.Cut(reply.Err().Error(), " ")
		}
		outcomes = append(outcomes, word)
	}
	return outcomes
}

// redis-py 4 retries a pipeline only after a timeout, so there its retry is put
// around the pipeline, as later versions do by themselves.
const pythonPipelineProgram = `
import sys, redis
from redis.backoff import ConstantBackoff
from redis.retry import Retry

retry = Retry(ConstantBackoff(0.1), 100)
client = redis.Redis(port=int(sys.argv[1]), retry=retry, retry_on_error=[redis.ConnectionError])

def push():
    pipeline = client.pipeline(transaction=False)
    for i in range(int(sys.argv[2])):
        pipeline.rpush("q", i)
    return pipeline.execute(raise_on_error=False)

for outcome in push() if redis.VERSION[0] > 4 else retry.call_with_retry(push, lambda error: None):
    print("done" if isinstance(outcome, int) else str(outcome).split()[0])
`

func pythonPipeline(t *testing.T, addr string, count int) []string {
	out, err := command(t, python, "-c", pythonPipelineProgram, port(addr), strconv.Itoa(count)).CombinedOutput()
	if err != nil {
		t.Errorf("%v\n%s", err, out)
	}
	return strings.Fields(string(out))
}

func TestNoLibraryResendsAPipelineThatMayHaveRun(t *testing.T) {
	const pushes = 2000
	for name, push := range map[string]pipeliner{"go-redis": goRedisPipeline, "redis-py": pythonPipeline} {
		t.Run(name, func(t *testing.T) {
			if t.Parallel(); name == "redis-py" {
				requirePython(t)
			}
			// The leader must still lead when the pipeline arrives.
			c := tc.Start(t, 3, "--request-timeout=1s", "--election-timeout=10s")
			leader, followers := c.Leader(), c.Followers()
			c.AwaitSessions()
			for _, node := range followers {
				node.Pause()
			}
			pushed := make(chan []string, 1)
			go func() { pushed <- push(t, leader.Addr, pushes) }()
			tc.Eventually(t, func() error {
				if leader.Info()["errorstat_UNKNOWN"] == "" {
					return fmt.Errorf("%s has left nothing in doubt", leader.ID)
				}
				return nil
			})
			for _, node := range followers {
				node.Resume() // A resent pipeline would now succeed.
			}
			if outcomes := <-pushed; !slices.Equal(outcomes, slices.Repeat([]string{"UNKNOWN"}, pushes)) {
				t.Errorf("got %d outcomes, of the kinds %.200q", len(outcomes), slices.Compact(slices.Clone(outcomes)))
			}
			client := redis.NewClient(&redis.Options{Addr: leader.Addr, MaxRetries: 100})
			defer func() { _ = client.Close() }()
			c.WaitForEqualDigests()
			jobs, err := client.LRange(t.Context(), "q", 0, -1).Result()
			must(t, err)
			t.Logf("%d of %d jobs are stored", len(jobs), pushes)
			if len(jobs) == 0 || len(jobs) >= pushes || !slices.Equal(jobs, tc.Numbered(0, len(jobs))) {
				t.Errorf("want the first few, each once")
			}
		})
	}
}
