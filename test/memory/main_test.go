// Package memory runs nodes with default limits in containers of 256 MiB, and
// tries to get them killed. A node that is killed fails its test.
package memory

import (
	"archive/tar"
	"bytes"
	"crypto/rand"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

const (
	mib            = 1 << 20
	containerBytes = 256 * mib
)

var long = flag.Bool("long", false, "also run the tests that move gigabytes")

func TestMain(m *testing.M) { tc.Main(m) }

func onlyIfLong(t *testing.T) {
	if !*long {
		t.Skip("run make test-memory")
	}
}

func docker(t *testing.T, input []byte, args ...string) string {
	t.Helper()
	cmd := exec.Command("docker", args...)
	cmd.Stdin = bytes.NewReader(input)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %v\n%s", cmd, err, out)
	}
	return strings.TrimSpace(string(out))
}

// emptyImage makes an image with no files, which is removed with its containers.
func emptyImage(t *testing.T) string {
	t.Helper()
	if runtime.GOOS != "linux" {
		t.Skip("containers share the loopback interface only on Linux")
	}
	limits, err := exec.Command("docker", "info", "--format", "{{.MemoryLimit}}").Output()
	if err != nil || strings.TrimSpace(string(limits)) != "true" {
		t.Skipf("no Docker engine that limits memory answers: %v", err)
	}
	var archive bytes.Buffer
	files := tar.NewWriter(&archive)
	tc.Must(t, files.WriteHeader(&tar.Header{Name: "tmp/", Typeflag: tar.TypeDir, Mode: 0o755}))
	tc.Must(t, files.Close())
	image := "raftlist-test-" + strings.ToLower(rand.Text()[:8])
	docker(t, archive.Bytes(), "import", "-", image)
	t.Cleanup(func() {
		for id := range strings.FieldsSeq(docker(t, nil, "ps", "--all", "--quiet", "--filter", "label="+image)) {
			docker(t, nil, "rm", "--force", id)
		}
		docker(t, nil, "rmi", image)
	})
	return image
}

// startCluster starts three nodes, each in a container of its own. Signals reach
// a node through its docker command, except those that cannot be caught.
func startCluster(t *testing.T) *tc.Cluster {
	t.Helper()
	// On a busy machine, moving so many bytes must not pass for a failure.
	c := tc.New(t, 3, "--election-timeout=10s")
	image, binary := emptyImage(t), tc.StaticBinary(t)
	for _, node := range c.Nodes {
		parent, limit := filepath.Dir(node.Dir), strconv.Itoa(containerBytes)
		node.Command = []string{
			"docker", "run", "--interactive", "--label", image, "--memory", limit, "--memory-swap", limit,
			"--network", "host", "--ulimit", "nofile=16384", "--user", strconv.Itoa(os.Getuid()),
			"--volume", binary + ":/raftlist:ro", "--volume", parent + ":" + parent, image, "/raftlist",
		}
	}
	c.StartAll()
	c.Leader()
	for _, node := range c.Nodes {
		node.WaitForInfo("maxmemory", strconv.Itoa(containerBytes/2))
	}
	logPeaks(t, c)
	return c
}

// logPeaks shows how near each node came to its limit.
func logPeaks(t *testing.T, c *tc.Cluster) {
	done, peaks := make(chan struct{}), make([]int, len(c.Nodes))
	var samplers sync.WaitGroup
	for i, node := range c.Nodes {
		samplers.Go(func() {
			for ticks := time.Tick(100 * time.Millisecond); ; {
				peaks[i] = max(peaks[i], infoNumber(ask(t, node, "INFO", "memory"), "used_memory_rss")/mib)
				select {
				case <-ticks:
				case <-done:
					return
				}
			}
		})
	}
	t.Cleanup(func() {
		close(done)
		samplers.Wait()
		t.Logf("the nodes held at most %v MiB", peaks)
	})
}

// infoNumber returns 0 if there is no such field, as from a node that is down.
func infoNumber(info, field string) (n int) {
	_, rest, _ := strings.Cut(info, field+":")
	_, _ = fmt.Sscan(rest, &n)
	return n
}

// ask sends one command from any goroutine. A failure is returned as the reply.
func ask(t *testing.T, node *tc.Node, args ...string) string {
	client, err := tc.TryDial(t, node.Addr)
	if err != nil {
		return err.Error()
	}
	defer client.Close()
	reply, err := client.TryDo(args...)
	if err != nil {
		return err.Error()
	}
	return reply
}

// together runs count clients at once, spread over the nodes, and waits for them.
func together(c *tc.Cluster, count int, client func(i int, node *tc.Node)) {
	var clients sync.WaitGroup
	for i := range count {
		clients.Go(func() { client(i, c.Nodes[i%len(c.Nodes)]) })
	}
	clients.Wait()
}

func isOOM(reply string) bool { return strings.HasPrefix(reply, "-OOM ") }

// fill pushes jobs to the list "full" until the cluster refuses, and returns how many it took.
func fill(t *testing.T, c *tc.Cluster, jobBytes int) (jobs int) {
	t.Helper()
	client, push := c.Leader().Dial(), []string{"RPUSH", "full"}
	for job := strings.Repeat("j", jobBytes); len(push)*jobBytes < mib/2 || len(push) == 2; {
		push = append(push, job)
	}
	for reply := client.Do(push...); !isOOM(reply); reply = client.Do(push...) {
		if jobs += len(push) - 2; reply != tc.Int(jobs) {
			t.Fatalf("a push was answered with %.200q", reply)
		}
	}
	if held, _ := strconv.Atoi(c.Leader().Info()["used_memory_dataset"]); held < containerBytes/2*9/10 {
		t.Fatalf("pushes were refused with only %d MiB of data", held/mib)
	}
	return jobs
}

// expectWell checks that every node serves, and that they agree.
func expectWell(t *testing.T, c *tc.Cluster) {
	t.Helper()
	for _, node := range c.Nodes {
		node.Dial().ExpectReply("DEL none", tc.Int(0))
	}
	c.WaitForEqualDigests()
}
