// With the argument "worker" this is asynq's worker. Without, it is the
// application, and answers the requests that application_test.go describes.
package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/hibiken/asynq"
)

const queue = "default"

func main() {
	app, server := connect(os.Getenv("REDIS_PASSWORD"))
	if len(os.Args) > 1 && os.Args[1] == "worker" {
		if err := server.Run(asynq.HandlerFunc(run)); err != nil {
			log.Fatal(err)
		}
		return
	}
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		if answer, err := app.answer(strings.Fields(lines.Text())); err != nil {
			fmt.Printf("error %q\n", err)
		} else {
			fmt.Println(answer)
		}
	}
}

func connect(password string) (application, *asynq.Server) {
	config := asynq.Config{
		Concurrency:              4,
		TaskCheckInterval:        100 * time.Millisecond,
		DelayedTaskCheckInterval: 500 * time.Millisecond,
		RetryDelayFunc:           func(int, error, *asynq.Task) time.Duration { return time.Second },
	}
	if addr := os.Getenv("ADDR"); addr != "" {
		connection := oneAddress(addr, password)
		return application{asynq.NewClient(connection), asynq.NewInspector(connection)}, asynq.NewServer(connection, config)
	}
	client := throughSentinel(strings.Split(os.Getenv("SENTINELS"), ","), password)
	producer := asynq.NewClientFromRedisClient(client)
	server := asynq.NewServerFromRedisClient(client, config)
	return application{producer, asynq.NewInspectorFromRedisClient(client)}, server
}

func run(ctx context.Context, task *asynq.Task) (failure error) {
	name, outcome := string(task.Payload()), "done"
	retries, _ := asynq.GetRetryCount(ctx)
	_, unmended := os.Stat("mended")
	if strings.HasPrefix(name, "retried") && retries == 0 || strings.HasPrefix(name, "failing") && unmended != nil {
		outcome, failure = "failed", errors.New(name)
	}
	runs, err := os.OpenFile("runs", os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(runs, name, outcome, time.Now().UnixMilli())
	return errors.Join(failure, err, runs.Close())
}

type application struct {
	client    *asynq.Client
	inspector *asynq.Inspector
}

func (a application) answer(request []string) (string, error) {
	switch request[0] {
	case "push":
		return "ok", a.push(request[1], request[2])
	case "sizes":
		q, err := a.inspector.GetQueueInfo(queue)
		if err != nil {
			return "", err
		}
		return fmt.Sprint(q.Pending, q.Scheduled+q.Retry, q.Active, q.Archived), nil
	case "workers":
		servers, err := a.inspector.Servers()
		return strconv.Itoa(len(servers)), err
	case "retry":
		_, err := a.inspector.RunAllArchivedTasks(queue)
		return "ok", err
	case "clear":
		_, pending := a.inspector.DeleteAllPendingTasks(queue)
		_, scheduled := a.inspector.DeleteAllScheduledTasks(queue)
		return "ok", errors.Join(pending, scheduled)
	}
	return "", fmt.Errorf("unknown request %q", request[0])
}

func (a application) push(name, due string) error {
	seconds, err := strconv.ParseInt(due, 10, 64)
	if err != nil {
		return err
	}
	options := []asynq.Option{asynq.ProcessAt(time.Unix(seconds, 0))}
	if strings.HasPrefix(name, "failing") {
		options = append(options, asynq.MaxRetry(0))
	}
	_, err = a.client.Enqueue(asynq.NewTask("job", []byte(name)), options...)
	return err
}
