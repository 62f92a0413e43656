package surroundings

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// logToFullPipe sends the node's standard error to a pipe with no room left, and
// returns the pipe's only reader.
func logToFullPipe(t *testing.T, node *tc.Node) *os.File {
	t.Helper()
	path := filepath.Join(t.TempDir(), "pipe")
	must(t, syscall.Mkfifo(path, 0o600))
	reader, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	must(t, err)
	t.Cleanup(func() { _ = reader.Close() })
	writer, err := syscall.Open(path, syscall.O_WRONLY|syscall.O_NONBLOCK|syscall.O_CLOEXEC, 0)
	must(t, err)
	for err == nil {
		_, err = syscall.Write(writer, []byte("\n"))
	}
	must(t, syscall.Close(writer))
	inShell(t, node, fmt.Sprintf(`exec "$@" 2>'%s'`, path))
	return reader
}

// logUntilDropped provokes lines at the debug level until some are counted as lost.
func logUntilDropped(t *testing.T, node *tc.Node, httpAddr string) {
	t.Helper()
	dropped := regexp.MustCompile(`(?m)^raftlist_log_lines_dropped_total [1-9]`)
	tc.Eventually(t, func() error {
		for range 200 {
			client := node.Dial()
			client.Write("*x\r\n")
			client.Read()
			client.Close()
		}
		page, err := get(httpAddr, "/metrics")
		if err == nil && !dropped.MatchString(page) {
			err = errors.New("no line is counted as dropped")
		}
		return err
	})
}

func TestNodesWhoseLogsNobodyReadsFailOverAndStop(t *testing.T) {
	t.Parallel()
	c := tc.New(t, 3)
	for _, node := range c.Nodes {
		logToFullPipe(t, node)
	}
	c.StartAll()
	follower := c.Followers()[0]
	client := follower.Dial()
	expect(t, client, "RPUSH q a", tc.Int(1))
	c.Leader().Kill()
	expect(t, client, "RPUSH q b", tc.Int(2))
	follower.Stop()
}

func TestAReaderThatReturnsIsToldHowManyLinesItMissed(t *testing.T) {
	t.Parallel()
	node := tc.New(t, 1, "--log-level=debug").Nodes[0]
	pipe, httpAddr := logToFullPipe(t, node), serveHTTP(t, node)
	node.Start()
	logUntilDropped(t, node, httpAddr)
	expect(t, node.Dial(), "RPUSH q a", tc.Int(1))

	_ = pipe.SetReadDeadline(time.Now().Add(time.Minute)) // Not every system has deadlines on a FIFO.
	lines := bufio.NewScanner(pipe)
	for !strings.Contains(lines.Text(), "log lines were dropped") {
		if !lines.Scan() {
			t.Fatalf("the log does not mention its gap: %v", lines.Err())
		}
	}
}

func TestANodeOutlivesTheReaderOfItsLog(t *testing.T) {
	t.Parallel()
	node := tc.New(t, 1, "--log-level=debug").Nodes[0]
	pipe, httpAddr := logToFullPipe(t, node), serveHTTP(t, node)
	node.Start()
	must(t, pipe.Close())
	logUntilDropped(t, node, httpAddr)
	expect(t, node.Dial(), "RPUSH q a", tc.Int(1))
	node.Stop()
}

func TestANodeThatMustExitDoesSoThoughItCannotSayWhy(t *testing.T) {
	t.Parallel()
	t.Run("at its start", func(t *testing.T) {
		node := tc.New(t, 1, "--max-clients=0").Nodes[0]
		logToFullPipe(t, node)
		node.Launch()
		if status := node.Wait(); status != 1 {
			t.Errorf("the status is %d", status)
		}
	})
	t.Run("when its disk fails", func(t *testing.T) {
		node := tc.New(t, 1).Nodes[0]
		logToFullPipe(t, node)
		node.Start()
		client := node.Dial()
		expect(t, client, "RPUSH q a", tc.Int(1))
		must(t, os.RemoveAll(node.Dir))
		client.Send("RAFT", "SNAPSHOT")
		if status := node.Wait(); status != 1 {
			t.Errorf("the status is %d", status)
		}
	})
}
