package clients

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

const queuesPath = "../../docs/queues.md"

// workerIn returns the page's only code block in a language.
func workerIn(t *testing.T, language string) string {
	t.Helper()
	blocks := regexp.MustCompile("(?ms)^```"+language+"\n(.*?)^```$").FindAllStringSubmatch(readFile(t, queuesPath), -1)
	if len(blocks) != 1 {
		t.Fatalf("%s has %d code blocks in %s, want one", queuesPath, len(blocks), language)
	}
	return blocks[0][1]
}

func work(ctx context.Context, client *redis.Client, handle func(job string) error) error {
	for {
		jobs, err := client.Do(ctx, "Q.RESERVE", 1, "jobs", "LEASE", 30000, "BLOCK", 2000,
			"MAXTRIES", 3, "DEADLETTER", "jobs:dead").Slice()
		if err != nil {
			return err
		}
		for _, job := range jobs {
			fields, _ := job.([]any)
			key, receipt, element := fields[0], fields[1], fmt.Sprint(fields[2])
			if handle(element) == nil {
				err = client.Do(ctx, "Q.ACK", key, receipt).Err()
			} else {
				err = client.Do(ctx, "Q.NACK", key, receipt, "DELAY", 100).Err()
			}
			if err != nil {
				return err
			}
		}
	}
}

// expectWorker feeds a running worker, which must push each job that it is given
// to the list "handled", and fail at "poison".
func expectWorker(t *testing.T, c cluster) {
	t.Helper()
	client := c.Leader().Dial()
	client.Send("RPUSH", "jobs", "a", "b", "poison")
	client.Expect(tc.Int(3))
	client.Send("BLPOP", "jobs:dead", "0")
	client.Expect(tc.Array("jobs:dead", "poison"))
	client.Send("LRANGE", "handled", "0", "-1")
	client.Expect(tc.Array("a", "b", "poison", "poison", "poison"))
	client.Send("EXISTS", "jobs")
	client.Expect(tc.Int(0))
}

func TestTheGoWorkerFinishesOrDeadLettersEveryJob(t *testing.T) {
	if !strings.Contains(readFile(t, "worker_test.go"), workerIn(t, "go")) {
		t.Fatalf("the worker in %s is not the one in worker_test.go", queuesPath)
	}
	c := startCluster(t, "")
	client, ended := goPlain(t, c.leaderFirst()[1].Addr, ""), make(chan error)
	go func() {
		ended <- work(t.Context(), client, func(job string) error {
			if err := client.RPush(t.Context(), "handled", job).Err(); job != "poison" {
				return err
			}
			return errors.New(job)
		})
	}()
	defer func() {
		_ = client.Close()
		t.Log("the worker ended with:", <-ended)
	}()
	expectWorker(t, c)
}

func TestThePythonWorkerFinishesOrDeadLettersEveryJob(t *testing.T) {
	requirePython(t)
	c := startCluster(t, "")
	cmd := command(t, python, tc.TempFile(t,
		"password = None\n"+pythonPlainSnippet.code(t, c.leaderFirst()[1].Addr)+workerIn(t, "python")+`
def handle(job):
    client.rpush("handled", job)
    if job == b"poison":
        raise ValueError(job)

work(client, handle)
`))
	cmd.Stderr = t.Output()
	must(t, cmd.Start())
	defer func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	}()
	expectWorker(t, c)
}
