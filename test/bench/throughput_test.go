package bench

import (
	"cmp"
	"fmt"
	"os/exec"
	"strconv"
	"strings"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

func pushes(connections, depth, size int) func(*trial) {
	return func(t *trial) {
		if t.system == nats {
			clients := several(connections, func() client { return t.publisher(depth, size) })
			t.warmUp(clients)
			t.stream("PURGE", "")
			if sent, stored := t.timed(clients), t.stream("INFO", "").State.Messages; stored != sent {
				t.Fatalf("the stream holds %d messages of %d", stored, sent)
			}
			return
		}
		clients := several(connections, func() client { return t.pusher(list, depth, size) })
		t.warmUp(clients)
		t.check(tc.Int(1), "DEL", list)
		t.check(tc.Int(t.timed(clients)), "LLEN", list)
	}
}

func pops(t *trial) {
	// More than unpipelined clients can take. An empty list would fail the trial.
	stock := int(200_000 * *seconds)
	t.fillList(stock)
	clients := several(50, func() client {
		return t.writer(1, small, "$", func(round []byte) []byte { return encode(round, "LPOP", list) })
	})
	t.check(tc.Int(stock-t.warmUp(clients)-t.timed(clients)), "LLEN", list)
}

// deliveries has pairs of a producer and a consumer. A round ends when the
// consumer has the element and both are confirmed.
func deliveries(t *trial) {
	pairs := 0
	clients := several(25, func() client {
		pairs++
		key := list + strconv.Itoa(pairs)
		consumer, push := t.dial(t.addr), t.pusher(key, 1, small)
		pop := t.confirmed(encode(nil, "BLPOP", key, "0"))
		return func() (int, error) {
			if err := consumer.send(pop); err != nil {
				return 0, err
			}
			if _, err := push(); err != nil {
				return 0, err
			}
			return 1, t.confirm(consumer, "*", 1)
		}
	})
	t.warmUp(clients)
	t.timed(clients)
	t.check(tc.Int(0), "DBSIZE")
	if t.system == raftlist {
		t.record(perDelivery, entriesPerDelivery(t))
	}
}

// entriesPerDelivery counts with one pair, since under load an entry is shared.
func entriesPerDelivery(t *trial) (mean float64) {
	const samples = 10
	consumer := tc.Dial(t, t.addr)
	for range samples {
		consumer.Send("BLPOP", list, "0")
		t.awaitBlocked(1)
		before := t.info(t.addr, "raft_commit_index")
		t.check(tc.Int(1), "RPUSH", list, "x")
		consumer.Expect(tc.Array(list, "x"))
		mean += t.info(t.addr, "raft_commit_index") - before
	}
	return mean / samples
}

// awaitBlocked returns once n clients wait, and the log says so.
func (t *trial) awaitBlocked(n int) {
	tc.Eventually(t, func() error {
		if got := t.info(t.addr, "blocked_clients"); got != float64(n) {
			return fmt.Errorf("%.0f clients are blocked, want %d", got, n)
		}
		return nil
	})
	t.check(tc.Int(0), "DEL", "a write behind theirs")
}

func pipe(t *trial) {
	pipeFor(t, loadTime()/8)
	t.check(tc.Int(1), "DEL", list)
	pushed, elapsed := pipeFor(t, loadTime())
	t.check(tc.Int(pushed), "LLEN", list)
	t.record(rate, float64(pushed)/elapsed.Seconds())
}

func pipeFor(t *trial, span time.Duration) (pushed int, elapsed time.Duration) {
	const batch = 4096
	var commands []byte
	for range batch {
		commands = encode(commands, "RPUSH", list, noise(small))
	}
	host, port, _ := strings.Cut(t.addr, ":")
	var output strings.Builder
	cli := exec.CommandContext(t.Context(), "redis-cli", "-h", host, "-p", port, "--pipe")
	cli.Stdout, cli.Stderr = &output, &output
	input, err := cli.StdinPipe()
	t.must(err)
	t.must(cli.Start())
	started := time.Now()
	for ; err == nil && time.Since(started) < span; pushed += batch {
		_, err = input.Write(commands)
	}
	_, ending := input.Write(t.confirmed(nil))
	if err := cmp.Or(err, ending, input.Close(), cli.Wait()); err != nil || !strings.Contains(output.String(), "errors: 0,") {
		t.Fatalf("redis-cli: %v\n%.500s", err, &output)
	}
	return pushed, time.Since(started)
}

func lengths(t *trial) {
	const length = 100
	t.fillList(length)
	clients := several(50, func() client { return t.reader(length, "LLEN", list) })
	t.warmUp(clients)
	if t.system == raftlist {
		before := t.info(t.addr, "raft_commit_index")
		defer func() { t.record(logEntries, t.info(t.addr, "raft_commit_index")-before) }()
	}
	t.timed(clients)
}
