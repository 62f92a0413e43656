package bench

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// A trial is one round of one arm, on three servers started for it.
type trial struct {
	*testing.B
	system  string
	addr    string      // where the load goes: the leader, unless the arm changes it
	nodes   []string    // every server's client address
	cluster *tc.Cluster // nil unless the system is raftlist
	figures figures
}

func startTrial(b *testing.B, system string, into figures) *trial {
	t := &trial{B: b, system: system, figures: into}
	switch system {
	case raftlist:
		t.startRaftlist(t.built("raftlist"))
	case release:
		t.system = raftlist
		t.startRaftlist(tc.ReleasedBinary(t))
	case redis:
		t.startRedis()
	case nats:
		t.startNATS()
	}
	return t
}

func (t *trial) startRaftlist(binary string) {
	t.cluster = tc.New(t, 3, defaults)
	for _, node := range t.cluster.Nodes {
		// The collector's trace is the one place that shows the live heap.
		node.Command = []string{"env", "GODEBUG=gctrace=1", binary}
		t.nodes = append(t.nodes, node.Addr)
	}
	t.cluster.StartAll()
	t.addr = t.cluster.Leader().Addr
}

func (t *trial) startRedis() {
	var follow []string
	for range 3 {
		port := tc.ReservePort(t)
		t.spawn(tc.Loopback(port), "redis-server", append([]string{
			"--bind", "127.0.0.1", "--port", strconv.Itoa(port), "--save", "",
			"--appendonly", "yes", "--appendfsync", "always",
			"--repl-diskless-sync", "no", "--shutdown-on-sigterm", "now force",
		}, follow...)...)
		if follow == nil {
			t.addr, follow = tc.Loopback(port), []string{"--replicaof", "127.0.0.1", strconv.Itoa(port)}
		}
	}
	t.settle()
}

// spawn runs a server until the trial ends, and waits until it listens on addr.
func (t *trial) spawn(addr, program string, args ...string) {
	ctx, stop := context.WithCancel(context.Background())
	var output strings.Builder
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = t.TempDir(), &output, &output
	// SIGKILL would leave behind the child that rewrites Redis's log.
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	cmd.WaitDelay = 10 * time.Second
	t.Cleanup(func() {
		stop()
		_ = cmd.Wait() // It reports only that it was stopped.
		if t.Failed() {
			t.Logf("output of %s ends:\n%s", program, output.String()[max(0, output.Len()-2000):])
		}
	})
	t.must(cmd.Start())
	tc.Eventually(t, func() error {
		client, err := tc.TryDial(t, addr)
		if err == nil {
			client.Close()
		}
		return err
	})
	t.nodes = append(t.nodes, addr)
}

func (t *trial) built(program string) string {
	path, err := filepath.Abs(filepath.Join(*binDir, program))
	t.must(err)
	if _, err := os.Stat(path); err != nil {
		t.Fatalf("%v; make bench builds it", err)
	}
	return path
}

// settle returns once every node has the data, and no snapshot or rewrite of
// the log is running or about to.
func (t *trial) settle() {
	if t.system == raftlist {
		for _, node := range t.cluster.Nodes {
			t.awaitCaughtUp(node)
		}
		t.snapshotOn(t.nodes...)
		return
	}
	tc.Eventually(t, func() error {
		if t.do("WAIT", "2", "100") != tc.Int(2) {
			return fmt.Errorf("the replicas of %s lag", t.addr)
		}
		for _, node := range t.nodes {
			if t.info(node, "aof_rewrite_in_progress")+t.info(node, "aof_rewrite_scheduled") > 0 {
				return fmt.Errorf("%s is rewriting its log", node)
			}
		}
		return nil
	})
}

// snapshotOn has the nodes take a snapshot, all at once.
func (t *trial) snapshotOn(nodes ...string) {
	var asked []*conn
	for _, node := range nodes {
		c := t.dial(node)
		t.must(c.send(encode(nil, "RAFT", "SNAPSHOT")))
		asked = append(asked, c)
	}
	for _, c := range asked {
		t.must(c.expect("+", 1))
	}
}

func (t *trial) awaitCaughtUp(node *tc.Node) {
	goal := t.info(t.addr, "raft_commit_index")
	tc.Eventually(t, func() error {
		if applied := t.info(node.Addr, "raft_applied_index"); applied < goal {
			return fmt.Errorf("%s has applied %.0f of %.0f", node.ID, applied, goal)
		}
		return nil
	})
}

func (t *trial) record(figure string, value float64) {
	t.figures[figure] = append(t.figures[figure], value)
	t.ReportMetric(value, strings.ReplaceAll(figure, " ", "-"))
}

func (t *trial) must(err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// do runs a command that is no part of the load.
func (t *trial) do(args ...string) string { return t.ask(t.addr, args...) }

func (t *trial) ask(addr string, args ...string) string {
	client := tc.Dial(t, addr)
	defer client.Close()
	return client.Do(args...)
}

func (t *trial) check(want string, args ...string) {
	t.Helper()
	if got := t.do(args...); got != want {
		t.Fatalf("%.60q was answered %.200q, want %q", args, got, want)
	}
}

// info returns a number from a node's INFO.
func (t *trial) info(addr, field string) float64 { return t.number(t.ask(addr, "INFO"), field) }

// number finds the value on a line of the form "field: value".
func (t *trial) number(text, field string) float64 {
	match := regexp.MustCompile(`(?m)^` + field + `:\s*([0-9.]+)`).FindStringSubmatch(text)
	if match == nil {
		t.Fatalf("found no %s in %.300q", field, text)
	}
	value, err := strconv.ParseFloat(match[1], 64)
	t.must(err)
	return value
}

// most returns the highest reading among the nodes.
func (t *trial) most(read func(addr string) float64) float64 {
	var readings []float64
	for _, node := range t.nodes {
		readings = append(readings, read(node))
	}
	return slices.Max(readings)
}

func (t *trial) rssAnonBytes(addr string) float64 {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%.0f/status", t.info(addr, "process_id")))
	t.must(err)
	return t.number(string(status), "RssAnon") * 1024
}

func (t *trial) recordIdleCPU() {
	t.awaitRest()
	t.record(idleCPU, t.busiestCPUPercent(loadTime()))
}

// awaitRest waits until the nodes have given back the disk and the memory that a
// burst took. They look for such work every two seconds, and on two cores it would
// take half the machine from whatever is measured next.
func (t *trial) awaitRest() {
	const span, restingPercent = 2500 * time.Millisecond, 4
	tc.Eventually(t, func() error {
		if used := t.busiestCPUPercent(span); used > restingPercent {
			return fmt.Errorf("a node with no work uses %.0f%% of a core", used)
		}
		return nil
	})
}

func (t *trial) busiestCPUPercent(span time.Duration) float64 {
	used := func(addr string) float64 {
		info := t.ask(addr, "INFO", "cpu")
		return t.number(info, "used_cpu_sys") + t.number(info, "used_cpu_user")
	}
	before, started := map[string]float64{}, time.Now()
	for _, node := range t.nodes {
		before[node] = used(node)
	}
	time.Sleep(span)
	return 100 * t.most(func(addr string) float64 { return used(addr) - before[addr] }) / time.Since(started).Seconds()
}
